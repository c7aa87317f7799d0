"""`transmitter.precoder`."""

import hashlib

from ftncore.precoders import Precoder
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.whole_frame import WholeFramePrecoder
from pipeline.settings.files.precoders import PrecoderFile
from pipeline.settings.parts import Part

_METHODS = {
    "eigen": "The symbols are precoded with the usable eigenvectors of the ISI (Gram) matrix, with "
    "equalised gains, which removes the pulse's ISI.",
    "gtmh": "The symbols are precoded with the inverse square root of the ISI (Gram) matrix, which "
    "removes the pulse's ISI.",
    "thp": "Tomlinson–Harashima precoding removes the pulse's ISI. Every built-in receiver is then "
    "the same: a linear MMSE equaliser for any interference that remains, and a demapper that "
    "weights each modulo replica of a constellation point by its probability.",
}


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
