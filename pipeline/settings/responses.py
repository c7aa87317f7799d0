"""`channel.responses`."""

import hashlib

import numpy as np

from ftncore.analysis.bandwidth import occupied_bandwidth, received_energy
from ftncore.link_model import Carriers
from ftncore.propagation.measured import MeasuredResponses
from ftncore.pulses import Pulse
from pipeline.settings.files.responses import ResponsesFile
from pipeline.settings.parts import Part
from pipeline.settings.paths import LONGEST_DELAY, SCALING, unit_scale

_MOST_WITHOUT_AN_EDGE = 64  # samples, for rectangular pulses


class Responses(ResponsesFile):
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
