"""The parity-check matrices of 5G NR and of DVB-S2."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftncore.arrays import Array
from ftncore.codes.ldpc._tables_dvbs2 import ADDRESSES
from ftncore.codes.ldpc._tables_nr import BASE_GRAPHS
from ftncore.codes.sizes import dvbs2_rate, nr_shape

_DVBS2_GROUP = 360


def _matrix(rows: list[Array], columns: list[Array]) -> sparse.csr_array:
    places = np.concatenate(rows, axis=None), np.concatenate(columns, axis=None)
    return sparse.csr_array((np.ones(len(places[0]), np.uint8), places))


def nr_matrix(length: int, info_bits: int) -> tuple[sparse.csr_array, NDArray[np.intp]]:
    """The matrix, and the column of each sent bit: redundancy version 0 of the circular buffer.

    Filler bits are known zeros, and a check whose own parity bit is not sent says nothing. So
    neither is in the matrix.
    """
    graph, z, lifting_set = nr_shape(length, info_bits)
    rows, columns, within = [], [], np.arange(z)
    for row, line in enumerate(BASE_GRAPHS[graph].strip().split("\n\n")):
        for block in line.split():
            column, shifts = block.split(":")
            rows.append(row * z + within)
            columns.append(int(column) * z + (within + int(shifts.split(",")[lifting_set])) % z)
    whole = _matrix(rows, columns)
    checks, first_parity = whole.shape[0], whole.shape[1] - whole.shape[0]
    kept = np.r_[:info_bits, first_parity : whole.shape[1]]
    sent = np.resize(np.flatnonzero(kept >= 2 * z), length)
    used = min(checks, max(4 * z, sent.max() + 1 - info_bits))
    return whole[:used][:, kept[: info_bits + used]], sent


def dvbs2_matrix(length: int, info_bits: int) -> sparse.csr_array:
    table, checks = ADDRESSES[length, dvbs2_rate(length, info_bits)], length - info_bits
    within, parity = np.arange(_DVBS2_GROUP), np.arange(checks)
    rows, columns = [parity, parity[1:]], [info_bits + parity, info_bits + parity[:-1]]
    for group, line in enumerate(table.split(";")):
        addresses = np.array(line.split(), int)[:, None]
        rows.append((addresses + within * (checks // _DVBS2_GROUP)) % checks)
        columns.append(np.broadcast_to(group * _DVBS2_GROUP + within, rows[-1].shape))
    return _matrix(rows, columns)
