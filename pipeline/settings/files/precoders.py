"""A linear precoder from a file: a matrix, or the taps of a filter."""

from pathlib import PurePosixPath
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator, PrivateAttr, ValidationInfo, model_validator

from ftncore.channels.whitening import MAX_TAPS
from pipeline.settings.files.arrays import choose, read_arrays
from pipeline.settings.files.dialect import is_number
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import read_table
from pipeline.settings.files.taps import SUFFIXES, check_values, read_taps
from pipeline.settings.values import Section, none_if_named_so, one_of

PRECODERS = "eigen", "gtmh", "thp"
_MOST_ROWS = 1024


class PrecoderFile(Section):
    file: str
    _weights: Any = PrivateAttr(None)

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self._weights = read_precoder(Source.named(self.file, info, most_mib=32))
        return self

    @property
    def weights(self) -> NDArray[Any]:
        return self._weights

    def __str__(self) -> str:
        return self.file


def _precoder(value: Any, info: ValidationInfo) -> str | PrecoderFile | None:
    value = value["file"] if isinstance(value, dict) and set(value) == {"file"} else value
    if none_if_named_so(value) is None:
        return None
    if (suffix := PurePosixPath(str(value)).suffix.lower()) in SUFFIXES:
        return PrecoderFile.model_validate({"file": str(value)}, context=info.context)
    if suffix or not isinstance(value, str):
        raise ValueError(
            f"the precoder must be one of {', '.join(PRECODERS)}, or a file that holds a matrix "
            f"or a filter and whose name ends in one of {', '.join(SUFFIXES)}"
        )
    return one_of(PRECODERS)(value)


PrecoderSetting = Annotated[str | PrecoderFile | None, PlainValidator(_precoder)]


def read_precoder(source: Source) -> NDArray[Any]:
    """A filter's taps are one column."""
    weights = _of_text(source) if (arrays := read_arrays(source)) is None else _of(source, arrays)
    rows, columns = weights.shape
    if rows < columns:
        raise ValueError(
            f"the matrix in {source.name} is {rows} × {columns}, but a precoder needs a row for "
            "each pulse and a column for each symbol, and so at least as many rows as columns. "
            "The matrix may need transposing"
        )
    if rows > (most := MAX_TAPS if columns == 1 else _MOST_ROWS):
        raise ValueError(
            f"{source.name} has {rows:,} rows or taps, but the limit for this kind of precoder is "
            f"{most:,}"
        )
    check_values(source.name, weights)
    if not weights.any(axis=0).all():
        raise ValueError(
            f"{source.name} has a column of zeros, so one symbol would never be transmitted. "
            "Remove that column"
        )
    return np.ascontiguousarray(weights if weights.imag.any() else weights.real)


def _of(source: Source, arrays: dict[str, Any]) -> NDArray[Any]:
    array = choose(source.name, arrays, "P", lambda array: np.prod(array.shape) > 1)
    if len(array.shape) > 2 or max(array.shape, default=1) > 8 * _MOST_ROWS:
        raise ValueError(
            f"{source.name} holds an array of shape {array.shape}; give a vector, or a matrix of "
            f"at most {_MOST_ROWS:,} rows"
        )
    dense = np.asarray(array.toarray() if hasattr(array, "toarray") else array, complex)
    return dense if dense.ndim == 2 and len(dense) > 1 else dense.reshape(-1, 1)


def _of_text(source: Source) -> NDArray[Any]:
    """A matrix is bare numbers, since headings and an index could pass for weights."""
    table = read_table(source.name, source.text())
    if (
        len(table.rows) == 1
        or (table.width <= 2 and len(table.rows) > table.width)
        or (table.headings and table.width <= 3 and len(table.rows) > 3)
    ):
        try:
            return np.array(read_taps(source))[:, None]
        except ValueError as error:
            raise ValueError(
                f"{error}. If the file holds a matrix and not a filter, save it as .npy"
            ) from None
    cells = [row.cells for row in table.rows]
    cure = "Save a precoding matrix as numbers only, or as .npy"
    if table.passed_over or not all(is_number(cell) for row in cells for cell in row):
        raise ValueError(f"{source.name} contains headings, words or empty cells. {cure}")
    matrix = np.array(cells, complex)
    for line in (matrix[0], matrix[:, 0]):
        if len(line) > 2 and line[0] in (0, 1) and (np.diff(line) == 1).all():
            raise ValueError(
                f"the first row or column of {source.name} seems to be an index (it counts up by "
                f"one). {cure}"
            )
    return matrix
