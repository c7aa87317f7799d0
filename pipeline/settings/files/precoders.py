"""A linear precoder from a file: a matrix, or the taps of a filter."""

from pathlib import PurePosixPath
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from ftncore.channels.whitening import MAX_TAPS
from pipeline.settings.file_keys import InputFile
from pipeline.settings.files.source import Source
from pipeline.settings.files.taps import SUFFIXES
from pipeline.settings.files.values import read_values
from pipeline.settings.values import none_if_named_so, one_of

PRECODERS = "eigen", "gtmh", "thp"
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


class PrecoderFile(InputFile):
    file: str
    most_mib = 32
    read = staticmethod(read_precoder)

    @property
    def weights(self) -> np.ndarray:
        return self._contents


def _precoder(value: Any, info: ValidationInfo) -> str | PrecoderFile | None:
    name = value.get("file") if isinstance(value, dict) else value
    suffix = PurePosixPath(str(name)).suffix.lower()
    if suffix in SUFFIXES or (isinstance(value, dict) and (suffix or set(value) != {"file"})):
        return PrecoderFile.model_validate(value, context=info.context)
    if suffix:
        raise ValueError(f"name a file that holds a matrix or a filter: {', '.join(SUFFIXES)}")
    return none_if_named_so(name) and one_of(PRECODERS)(name)


PrecoderSetting = Annotated[str | PrecoderFile | None, PlainValidator(_precoder)]
