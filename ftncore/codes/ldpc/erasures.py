"""Belief propagation on a frame without noise, in which only the bits not sent are unknown.

A check then gives a bit exactly when that is its one unknown, whatever the rule and the data. So
this finds what the decoder would, with no kernel to compile.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ftncore.codes.ldpc.standards import nr_matrix


class Recovery(NamedTuple):
    iterations: int  # after which no further data bit is found
    lost_bits: int  # of data, however long it runs


@functools.cache
def nr_recovery(length: int, info_bits: int, schedule: str) -> Recovery:
    """5G NR never sends its first data bits, and at high rates too few checks are left for them."""
    matrix, sent = nr_matrix(length, info_bits)
    unsent = np.setdiff1d(np.arange(matrix.shape[1]), sent)
    checks = [set(unsent[row].tolist()) for row in matrix[:, unsent].tolil().rows if row]
    unknown, data, needed = set(unsent.tolist()), set(range(info_bits)), 0
    for iteration in itertools.count(1):
        before = unknown.copy()
        for check in checks:
            if len(open_bits := check & (before if schedule == "flooding" else unknown)) == 1:
                unknown -= open_bits
        if unknown == before:
            break
        if (before - unknown) & data:
            needed = iteration
    return Recovery(needed, len(unknown & data))
