"""A linear precoder from a file: a matrix, or the taps of a filter."""

import numpy as np

from ftncore.channels.whitening import MAX_TAPS
from pipeline.settings.files.source import Source
from pipeline.settings.files.values import read_values

_MOST_ROWS = 1024


def read_precoder(source: Source) -> np.ndarray:
    """A filter's taps are one column."""
    rows, columns = (weights := read_values(source, "P", is_matrix=True)).shape
    if rows < columns:
        cause = "a precoder needs a row for each pulse and a column for each symbol"
        raise source.fault(f"the matrix is {rows} × {columns}, but {cause}. Transpose it")
    if rows > (most := MAX_TAPS if columns == 1 else _MOST_ROWS):
        raise source.fault(f"this has {rows:,} rows or taps, but the limit is {most:,}")
    if not weights.any(axis=0).all():
        raise source.fault("a column of zeros would never transmit its symbol; remove that column")
    return np.ascontiguousarray(weights if weights.imag.any() else weights.real)
