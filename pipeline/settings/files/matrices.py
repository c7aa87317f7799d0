"""A parity-check matrix from a file."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import mmread

from ftncore.codes.ldpc.alist import parse_alist
from pipeline.settings.files.arrays import array_table
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import Table
from pipeline.settings.files.text import text_table
from pipeline.settings.files.values import values_of

_MOST_ONES = 400_000  # DVB-S2's largest has 285,119
_TOO_LARGE = f"the matrix has too many ones; the limit is {_MOST_ONES:,}"


def read_matrix(source: Source) -> sparse.csr_array:
    """As it is written, whichever way up that is."""
    source.forbid("a parity-check matrix", "units")
    if table := array_table(source, "H", is_sparse=True):
        if table.titles == [["G"]] and "variable" not in source.keys:
            raise source.fault("G may be a generator matrix, but ftn needs H", {"variable": "G"})
        columns = table.stated_columns("values") or {"values": [*range(table.width)]}
        table.account(columns, {})
    matrix = table.cells[:, columns["values"]] if table else _of_text(source, source.text())
    values = matrix.tocsr().data if sparse.issparse(matrix) else matrix[matrix != 0]
    if len(odd := values[(values != 0) & (values != 1)]):
        cure = "A quasi-cyclic matrix needs a first line with its columns, rows and lifting size"
        raise source.fault(f"this holds the value {np.real_if_close(odd[0]):g}, not 0 or 1. {cure}")
    if (ones := np.count_nonzero(values)) > _MOST_ONES:
        raise source.fault(_TOO_LARGE)
    source.notes.append("The matrix is {:,} × {:,}, with {:,} ones.".format(*matrix.shape, ones))
    return sparse.csr_array(matrix != 0).astype(np.uint8)


def _of_text(source: Source, text: str) -> Any:
    head = re.findall(r"(?m)^[ \t]*([-\d].*)", text[:200_000])[:3]
    widths = [len(re.findall(r"-?[\d.e+]+", line)) for line in head]
    is_alist = source.name.lower().endswith(".alist") or (widths[:2] == [2, 2] != widths[1:])
    if not (is_market := text.startswith("%%MatrixMarket")) and not is_alist:
        text = re.sub(r"\A0,1,2,3\b", r"# \g<0>", text)  # the headings that pandas writes
        table = text_table(source, re.sub(r"(?m)^ *[01]{4,} *$", lambda m: " ".join(m[0]), text))
        sizes = [int(cell) if cell.isdecimal() else 0 for cell in table.cells[0] if cell]
        if len(sizes) == 3 and min(sizes) > 1:
            return _lifted(table, *sizes)
        values = values_of(table, is_matrix=True)
        return values.T if len(table.places) == 1 else values
    form = "a Matrix Market file" if is_market else "an alist file"
    source.forbid(form, "variable", "delimiter", "decimal", "rows", "columns")
    source.notes.append(f"Text in {source.encoding}, read whole as {form}.")
    try:
        return mmread(io.StringIO(text)) if is_market else parse_alist(text, _MOST_ONES)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{source.name}, {error}{' Save it again' * is_market}") from None


def _lifted(table: Table, columns: int, rows: int, z: int) -> sparse.coo_array:
    """AFF3CT's .qc: columns, rows and lifting size; the shifts, or −1; perhaps the blocks sent."""
    table.source.forbid("a quasi-cyclic matrix", "columns")
    table.cells[0], used = "0", [i for i in range(table.width) if any(table.cells[1:, i])]
    shifts = table.numbers(used, real=True)[1:]
    if shifts.shape == (rows + 1, columns) and set(shifts[-1]) <= {0, 1}:
        if not shifts[-1].all():
            raise table.fault(-1, "this line punctures the code, but ftn transmits every bit")
        shifts = shifts[:-1]
    if sorted(shifts.shape) != sorted([rows, columns]) or shifts.min() < -1 or (shifts % 1).any():
        cause = f"the first line announces {rows} rows of {columns} whole shifts, each -1 or more"
        raise table.source.fault(f"{cause}, but the rows below do not match. Correct the file")
    row, column = np.nonzero(shifts >= 0)
    if len(row) * z > _MOST_ONES:
        raise table.source.fault(_TOO_LARGE)
    table.source.notes.append(f"A quasi-cyclic base matrix, lifted by {z}.")
    within, shift = np.arange(z)[:, None], (shifts[row, column] % z).astype(int)
    places = (row * z + within).ravel(), (column * z + (within + shift) % z).ravel()
    return sparse.coo_array((np.ones(len(row) * z), places), tuple(np.multiply(shifts.shape, z)))
