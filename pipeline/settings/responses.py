"""`channel.responses`."""

import hashlib
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from ftncore.analysis.bandwidth import occupied_bandwidth, received_energy
from ftncore.link_model import Carriers
from ftncore.propagation.measured import MeasuredResponses
from ftncore.pulses import Pulse
from pipeline.settings.file_keys import InputFile
from pipeline.settings.files.source import Source
from pipeline.settings.files.spans import as_spans
from pipeline.settings.files.values import read_values
from pipeline.settings.parts import Part
from pipeline.settings.paths import LONGEST_DELAY, SCALING, unit_scale
from pipeline.settings.values import Number, one_of

_MOST_RESPONSES, _MOST_SAMPLES = 10_000, 1024
_MOST_WITHOUT_AN_EDGE = 64  # samples, for rectangular pulses


class Responses(InputFile):
    """A single row or column is one response. Of a matrix, `each` says which way they run."""

    file: str
    sample_ns: Annotated[Number, Field(gt=0)]
    each: Annotated[str, BeforeValidator(one_of(("row", "column")))] | None = None
    most_mib = 160  # The largest array of complex doubles has 157 MiB.

    def read(self, source: Source) -> NDArray[np.complex128]:
        values = read_values(source, "responses", is_matrix=True)
        if values.shape[1] > 1 and not self.each:
            cause = "this has {:,} rows and {:,} columns, and either may be the responses"
            raise source.fault(cause.format(*values.shape), {"each": "row"}, {"each": "column"})
        is_row = self.each == "row" and values.shape[1] > 1
        count, samples = (responses := values if is_row else values.T).shape
        if count > _MOST_RESPONSES or samples > _MOST_SAMPLES:
            raise source.fault(
                f"this holds {count:,} × {samples:,} values, but the limit is {_MOST_RESPONSES:,} "
                f"responses of {_MOST_SAMPLES:,} samples. Check the key each, or choose a part of "
                "the file with the keys rows and columns"
            )
        if len(empty := np.flatnonzero(~responses.any(axis=1))):
            cause = f"these responses are all zero: {as_spans(empty[:20] + 1)}"
            raise source.fault(f"{cause}. Remove them, or leave them out with rows or columns")
        source.notes.append(f"Impulse responses: {count:,}, of {samples:,} samples each.")
        return np.ascontiguousarray(responses)

    @property
    def responses(self) -> NDArray[np.complex128]:
        """Of shape (count, samples)."""
        return self._contents

    def channel(self, interval_ns: float, pulse: Pulse, carriers: Carriers) -> MeasuredResponses:
        """Without the samples at either end that are 0 in every response."""
        used, step = np.flatnonzero(self.responses.any(axis=0)), self.sample_ns / interval_ns
        given = self.responses[:, used[0] : used[-1] + 1] / abs(self.responses).max()
        if (longest := step * (given.shape[1] - 1)) > LONGEST_DELAY:
            raise ValueError(
                f"the responses in {self.file} last {longest:.4g} Nyquist intervals, but the limit "
                f"is {LONGEST_DELAY}. Check that channel.responses.sample_ns and "
                "channel.interval_ns are in nanoseconds, or keep fewer samples of each "
                "response"
            )
        if np.isinf(pulse.edge) and given.shape[1] > _MOST_WITHOUT_AN_EDGE:
            raise ValueError(
                f"the responses in {self.file} have {given.shape[1]} samples, but with rectangular "
                f"pulses the limit is {_MOST_WITHOUT_AN_EDGE}. Keep fewer samples, or choose "
                "another pulse"
            )
        energy = received_energy(given, step * np.arange(given.shape[1]), pulse, carriers)
        scaled = np.ascontiguousarray(given * unit_scale(energy, "responses"), np.complex64)
        digest = hashlib.sha256(str(scaled.shape).encode() + scaled.tobytes()).hexdigest()
        return MeasuredResponses(scaled, digest, step)

    def part(self, interval_ns: float, pulse: Pulse, carriers: Carriers) -> Part:
        count, ratio = (
            len(self.responses),
            occupied_bandwidth(pulse, carriers) * self.sample_ns / interval_ns,
        )
        chosen = f"one of the {count:,} impulse responses" if count > 1 else "the impulse response"
        method = (
            f"Each frame passes through {chosen} in {self.file}"
            f"{', drawn at random' * (count > 1)}. The samples are paths {self.sample_ns:g} ns "
            f"apart, at T = {interval_ns:g} ns. {SCALING}"
        )
        caveat = (
            f"the signal's 99 % bandwidth is {ratio:.3g} times the band that the samples in "
            f"{self.file} can describe, 1/sample_ns, so the measured frequency response repeats "
            "within the signal's band. Check channel.responses.sample_ns and channel.interval_ns"
        )
        return Part(
            "channel.responses", f"responses {self.file}", method, caveat=caveat * (ratio > 1)
        )

    def __str__(self) -> str:
        return f"{self.file} at {self.sample_ns:g} ns"
