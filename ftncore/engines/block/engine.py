"""The matched filters' outputs.

The frame and a guard interval are made circular, so that no pulse is cut. At each frequency, the
matched filters put out the spectrum times the symbols, and noise of that covariance.
"""

import functools
import math
from typing import Any

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.engines import Engine, Rng, draw_noise, extended, streams_of
from ftncore.engines.block.gram import applied, in_blocks
from ftncore.engines.block.shortening import TrueGram
from ftncore.engines.block.waveforms import waveforms_of
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

_RIDGE = 1e-13  # of a spectrum's trace, so that it has a Cholesky factor at a null too


Drawn = tuple[Array, Array, Array]  # the spectrum, its Cholesky factor, and the lags of G


class BlockEngine(Engine):
    def __init__(self, modulation: Modulation, symbols: int, link: LinkModel) -> None:
        super().__init__(modulation, symbols, link)
        self._waveforms = waveforms = waveforms_of(link, symbols)
        self._bins = fft.next_fast_len(waveforms.times(symbols) + waveforms.guard)
        self._phasors = waveforms.phasors(symbols)

    def send(self, symbols: Array, noise_variance: float, noise: Array, rng: Rng) -> Any:
        """z and G."""
        for_gains, for_noise = streams_of(rng, 2)
        waveforms, sigma, frames = self._waveforms, math.sqrt(noise_variance), len(symbols)
        gains, z, lags = waveforms.draw(frames, for_gains), [], []
        few = np.array_split(np.arange(frames), min(frames, 1 + frames * self._bins // 8192))
        for rows in waveforms.parts(frames, self._bins) if waveforms.fades else few:
            drawn = self._drawn(gains[rows]) if waveforms.fades else self._fixed[0]
            z.append(self._through(drawn, symbols[rows], sigma, noise[rows], for_noise))
            lags.append(drawn[2])
        gram = self._gram(np.concatenate(lags), gains) if waveforms.fades else self._fixed[1]
        return np.concatenate(z), gram

    @functools.cached_property
    def _fixed(self) -> tuple[Drawn, TrueGram]:
        drawn = self._drawn(gains := self._waveforms.draw(1, np.random.default_rng(0)))
        return drawn, self._gram(drawn[2], gains)

    def _gram(self, lags: Array, gains: Array) -> TrueGram:
        return TrueGram(self._waveforms, self.symbols, lags, self.is_real, gains)

    def _drawn(self, gains: Array) -> Drawn:
        spectrum = self._waveforms.spectrum(self._bins, gains)
        ridge = _RIDGE * (1 + np.trace(spectrum, axis1=2, axis2=3).real)[..., None, None]
        root = np.linalg.cholesky(spectrum + ridge * np.eye(self._waveforms.count))
        lags = fft.ifft(spectrum, axis=1)[:, : self._waveforms.times(self.symbols)]
        return spectrum, root, lags.copy()

    def _through(self, drawn: Drawn, symbols: Array, sigma: float, noise: Array, rng: Rng) -> Array:
        count = self._waveforms.count
        if self.is_real:
            noise = noise + 1j * draw_noise(rng, *noise.shape)
        white = extended(noise * self._phasors, self._bins * count, rng)
        sent, white = (
            fft.fft(in_blocks(each, count), self._bins, axis=1)
            for each in (symbols * self._phasors, sigma * white)
        )
        z = fft.ifft(applied(drawn[0], sent) + applied(drawn[1], white), axis=1)
        z = z.reshape(len(symbols), -1)[:, : self.symbols] * self._phasors.conj()
        return np.asarray(z.real if self.is_real else z)

    def received(self, form: str, samples: Any, noise_variance: float) -> Any:
        z, gram = samples
        given = self.constellation, noise_variance
        return Matched(z, gram, *given) if form == "match" else gram.modelled(z, *given)
