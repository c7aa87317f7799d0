"""`transmitter.precoder`."""

import hashlib
from pathlib import PurePosixPath
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from ftncore.channels.whitening import MAX_TAPS
from ftncore.precoders import Precoder
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.whole_frame import WholeFramePrecoder
from pipeline.settings.file_keys import InputFile
from pipeline.settings.files.source import Source
from pipeline.settings.files.values import read_values
from pipeline.settings.parts import Part
from pipeline.settings.taps import SUFFIXES
from pipeline.settings.values import none_if_named_so, one_of

PRECODERS = "eigen", "gtmh", "thp"
_MOST_ROWS = 1024
_METHODS = {
    "eigen": "The symbols are precoded with the usable eigenvectors of the ISI (Gram) matrix, with "
    "equalised gains, which removes the pulse's ISI.",
    "gtmh": "The symbols are precoded with the inverse square root of the ISI (Gram) matrix, which "
    "removes the pulse's ISI.",
    "thp": "Tomlinson–Harashima precoding removes the pulse's ISI. Every built-in receiver is then "
    "the same: a linear MMSE equaliser for any interference that remains, and a demapper that "
    "weights each modulo replica of a constellation point by its probability.",
}


class PrecoderFile(InputFile):
    file: str
    most_mib = 32

    def read(self, source: Source) -> np.ndarray:
        """A filter's taps are one column."""
        rows, columns = (weights := read_values(source, "P", is_matrix=True)).shape
        if rows < columns:
            cause = "a precoder needs a row for each pulse and a column for each symbol"
            raise source.fault(f"the matrix is {rows} × {columns}, but {cause}. Transpose it")
        if rows > (most := MAX_TAPS if columns == 1 else _MOST_ROWS):
            raise source.fault(f"this has {rows:,} rows or taps, but the limit is {most:,}")
        if not weights.any(axis=0).all():
            raise source.fault("a column of zeros would never transmit its symbol; remove it")
        return np.ascontiguousarray(weights if weights.imag.any() else weights.real)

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


def precoder_of(setting: str | PrecoderFile | None, is_cyclic: bool) -> Precoder | None:
    if isinstance(setting, PrecoderFile):
        weights = setting.weights
        digest = hashlib.sha256(f"{weights.shape}{weights.dtype}".encode() + weights.tobytes())
        return GivenPrecoder(weights, digest.hexdigest())
    if setting == "thp":
        from ftncore.precoders.thp import Thp  # which needs the compiler, and is slow to import

        return Thp()
    return WholeFramePrecoder(setting, is_cyclic) if setting else None


def precoder_part(setting: str | PrecoderFile) -> Part:
    kind, method = "precoder", _METHODS.get(str(setting), "")
    if isinstance(setting, PrecoderFile):
        pulses, symbols = setting.weights.shape
        what = f"a matrix that sends {symbols} symbols on {pulses} pulses"
        kind, what = ("filter", f"a filter of {pulses} taps") if symbols == 1 else (kind, what)
        method = f"The symbols pass through the linear precoder in {setting}, {what}."
    method += (
        " The transmitter has no channel state information. Eb is measured on the precoded "
        "waveform, and the spectral efficiency accounts for every pulse and any guard interval."
    )
    return Part("transmitter.precoder", f"{kind} {setting}", method)
