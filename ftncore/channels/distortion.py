"""An amplifier and a faulty front end, on a link whose receiver takes G to be Toeplitz.

The receiver divides by the amplifier's mean gain. What it then has is the linear link's samples,
with more noise, plus the filtered difference between the true waveform and the ideal one. White
noise is the same after any delay or turn, so the linear link draws it, as it would alone.
"""

from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore.channels import motion
from ftncore.channels.chains import Channel, FrontEnd
from ftncore.channels.fading import Faded
from ftncore.channels.gram import Matched, Received
from ftncore.channels.radio import Radio
from ftncore.channels.reception import Reception
from ftncore.channels.transmitter import Transmitter
from ftncore.channels.truth import Singles

Array = NDArray[Any]
Samples = TypeVar("Samples")


class LinearChannel(Channel[Samples], Protocol[Samples]):
    def plus(self, samples: Samples, z: Singles, /) -> Samples:
        """As they would be, had the matched filter put out z more, all round a ring."""


class Distortion:
    """What a matched filter puts out beside Ga + n."""

    def __init__(self, radio: Radio, transmitter: Transmitter, symbols: int) -> None:
        self._radio, self._transmitter = radio, transmitter
        self._early = transmitter.delaying(-radio.errors.timing * radio.tau) / transmitter.gain
        self._paths, self._horizon = (
            transmitter.delaying(radio.delays),
            motion.horizon_of(radio, symbols),
        )
        before = transmitter.ring - symbols - round(2 * max(radio.delays) / radio.tau)
        self._times = np.roll(np.arange(2 * transmitter.ring) - before, -before) * radio.tau / 2

    def of(self, symbols: Array, gains: Array | None, rng: np.random.Generator) -> Array:
        """`gains` are the paths', if there are any."""
        errors, ideal = self._radio.errors, self._transmitter.linear(symbols)
        arrived = self._transmitter.amplified(ideal) * self._early
        if gains is not None:
            response = gains.astype(np.complex64) @ self._paths
            ideal, arrived = ideal * response, arrived * response
        if errors.frequency or errors.linewidth:
            turns = motion.oscillator(errors, len(symbols), self._times, self._horizon, rng)
            arrived = fft.fft(fft.ifft(arrived, overwrite_x=True) * turns, overwrite_x=True)
        arrived -= ideal
        return self._transmitter.matched(arrived if gains is None else arrived * response.conj())

    def variance(self, examples: Array, places: Any, is_real: bool) -> float:
        """In each real dimension at these places. Paths may turn one dimension into the other."""
        z = self.of(examples, None, np.random.default_rng(0))[:, places]
        own, both = float(np.mean(z.real**2)), float(np.mean(abs(z) ** 2)) / 2
        if not is_real:
            return both
        return max(own, both) if self._radio.paths or self._radio.pilots else own


class DistortedChannel(Generic[Samples]):
    def __init__(
        self, linear: LinearChannel[Samples], distortion: Distortion, gain: float, rails: int
    ) -> None:
        self._linear, self._distortion, self._gain = linear, distortion, gain
        self._rails = rails

    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> Samples:
        samples = self._linear.send(symbols, noise_variance / self._gain**2, noise, rng)
        gains = samples.gains if isinstance(samples, Faded) else None
        whole = symbols if self._rails == 1 else symbols[::2] + 1j * symbols[1::2]
        z = self._distortion.of(whole, gains, motion.phase_stream(noise))
        if self._rails == 2:
            z = np.stack([z.real, z.imag], axis=1).reshape(len(symbols), -1)
        return self._linear.plus(samples, z if np.iscomplexobj(symbols) else z.real)


class DistortedFrontEnd(Generic[Samples]):
    """It counts the distortion as white noise, which at each frequency fades as the signal does."""

    def __init__(self, linear: FrontEnd[Samples], gain: float, distortion_variance: float) -> None:
        self._linear, self._gain, self._distortion = linear, gain, distortion_variance

    def observe(self, samples: Samples, noise_variance: float) -> Received:
        return self._linear.observe(*self._counted(samples, noise_variance))

    def whiten(self, samples: Samples, noise_variance: float) -> Reception:
        return self._linear.whiten(*self._counted(samples, noise_variance))

    def match(self, samples: Samples, noise_variance: float) -> Matched:
        return self._linear.match(*self._counted(samples, noise_variance))

    def _counted(self, samples: Any, noise_variance: float) -> tuple[Samples, float]:
        noise = noise_variance / self._gain**2
        if isinstance(samples, Faded):
            powers = samples.spectrum / np.maximum(samples.unfaded, 1e-9)
            trust = (noise + self._distortion) / (noise + self._distortion * powers)
            samples = samples._replace(
                z=samples.z * trust.astype(np.float32), spectrum=samples.spectrum * trust
            )
        return samples, noise + self._distortion
