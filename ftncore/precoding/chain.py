"""The signal chain of a precoded link."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftncore.channels.chains import SignalChain, beside_nyquist
from ftncore.channels.front_end import WhiteFrontEnd
from ftncore.channels.gram import Matched
from ftncore.channels.radio import Radio
from ftncore.channels.reception import Reception
from ftncore.channels.truth import Singles, WhiteChannel, WhiteSamples
from ftncore.channels.whitening import given_taps
from ftncore.constellations import Constellation
from ftncore.precoding.given import Precoded
from ftncore.precoding.thp import Thp, thp_of
from ftncore.precoding.whole_frame import matrix_of, pulse_gram
from ftncore.streams.chain import chain_of


@functools.lru_cache(maxsize=2)
def precoded_chain(pam: Constellation, symbols: int, radio: Radio) -> SignalChain[Any]:
    """Behind a built-in precoder, receivers take each symbol to arrive alone."""
    assert radio.precoder is not None
    if radio.precoder.is_given:
        return chain_of(Precoded(radio), pam, symbols)
    alone = WhiteFrontEnd(np.ones(1), symbols, given_taps([1.0]), pam)
    if radio.precoder.kind == "thp":
        thp = thp_of(pam, symbols, radio.tau, radio.pulse)
        chain = SignalChain(_ThpChannel(thp), _ThpFrontEnd(thp, alone, 2 * pam.order))
    else:
        matrix = matrix_of(radio.precoder.kind, symbols, radio.tau, radio.pulse)
        gram = matrix.T @ pulse_gram(len(matrix), radio.tau, radio.pulse) @ matrix
        chain = SignalChain(_GramChannel(gram), alone)
    return beside_nyquist(chain, pam, symbols)


def _without_tail(y: NDArray[Any]) -> WhiteSamples:
    return WhiteSamples(y, lambda: y[:, :0])


class _GramChannel:
    """z = Ga + n, behind filters matched to the precoded waveforms."""

    def __init__(self, gram: NDArray[Any]) -> None:
        self._gram, self._root = map(_sparse, (gram, np.linalg.cholesky(gram)))

    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> WhiteSamples:
        sigma = np.float32(np.sqrt(noise_variance))
        z = self._gram @ symbols.T + sigma * (self._root @ noise.T)
        return _without_tail(np.ascontiguousarray(z.T))


def _sparse(matrix: NDArray[Any]) -> sparse.csr_array:
    """Without what single precision could not hold beside the diagonal."""
    return sparse.csr_array(np.where(abs(matrix) > 1e-9, matrix, 0), dtype=np.float32)


class _ThpChannel:
    def __init__(self, thp: Thp) -> None:
        self._thp, self._pulse = thp, WhiteChannel(thp.response, tail=0)

    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> WhiteSamples:
        return self._pulse.send(self._thp.precoded(symbols), noise_variance, noise, rng)


class _ThpFrontEnd:
    """A user's receiver gets the samples folded, so that a slicer will do."""

    def __init__(self, thp: Thp, alone: WhiteFrontEnd, period: int) -> None:
        self._thp, self._alone, self._period = thp, alone, period

    def observe(self, samples: WhiteSamples, noise_variance: float) -> Reception:
        received = self._alone.observe(*self._scaled(samples, noise_variance))
        return received._replace(images=self._thp.images)

    def whiten(self, samples: WhiteSamples, noise_variance: float) -> Reception:
        return self._alone.whiten(*self._folded(samples, noise_variance))

    def match(self, samples: WhiteSamples, noise_variance: float) -> Matched:
        return self._alone.match(*self._folded(samples, noise_variance))

    def _scaled(self, samples: WhiteSamples, noise_variance: float) -> tuple[WhiteSamples, float]:
        return _without_tail(samples.y / self._thp.gain), noise_variance / self._thp.gain**2

    def _folded(self, samples: WhiteSamples, noise_variance: float) -> tuple[WhiteSamples, float]:
        (y, _), variance = self._scaled(samples, noise_variance)
        return _without_tail(y - self._period * np.rint(y / self._period)), variance
