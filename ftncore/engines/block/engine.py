"""The matched filters' outputs.

The frame and a guard interval are made circular, so that no pulse is cut; a cyclic prefix makes
the frame itself circular. At each frequency, the matched filters put out the spectrum times the
symbols, and noise of that covariance.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.engines import Engine, Rng, draw_noise, extended, streams_of
from ftncore.engines.block.gram import applied
from ftncore.engines.block.precoded import waveforms_of
from ftncore.engines.block.shortening import TrueGram
from ftncore.engines.distortion import Distortion
from ftncore.engines.layout import Layout, in_blocks
from ftncore.engines.sampling import kept_samples
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

_RIDGE = 1e-13  # of a spectrum's trace, so that it has a Cholesky factor at a null too


class _Drawn(NamedTuple):
    spectrum: Array
    root: Array
    weights: Array | None  # against distortion that fades with the signal
    lags: Array


class BlockEngine(Engine):
    def __init__(self, modulation: Modulation, symbols: int, link: LinkModel) -> None:
        super().__init__(modulation, symbols, link)
        layout = Layout(link, modulation, symbols)
        self._waveforms = waveforms = waveforms_of(layout, layout.scale)
        times, self._phasors = waveforms.times(symbols), waveforms.phasors(symbols)
        self._bins = times if layout.prefix else fft.next_fast_len(times + waveforms.guard)
        self._distortion = None
        if link.is_impaired or (layout.prefix and kept_samples(link).leakage):
            self._distortion = Distortion(layout, self._bins * waveforms.advance)
        self._fixed = functools.lru_cache(maxsize=1)(self._for_all_frames)

    def _variances(self, noise_variance: float) -> tuple[float, float, float]:
        """Those of the noise, of all that receivers take for white noise, and of the distortion."""
        if not (distortion := self._distortion):
            return noise_variance, noise_variance, 0.0
        noise = distortion.noise(noise_variance)
        return noise, noise + distortion.leakage, distortion.variance

    def send(self, symbols: Array, noise_variance: float, noise: Array, rng: Rng) -> Any:
        """z and G."""
        (for_gains, for_noise), waveforms, frames = (
            streams_of(rng, 2),
            self._waveforms,
            len(symbols),
        )
        variance, white, distortion = self._variances(noise_variance)
        ratio = distortion / white * self.link.channel.has_multipath
        gains, z, lags, more = waveforms.draw(frames, for_gains), [], [], None
        if self._distortion:
            more = self._distortion.of_rails(
                symbols, gains if self.link.channel.has_multipath else None, noise
            )
        few = np.array_split(np.arange(frames), min(frames, 1 + frames * self._bins // 8192))
        for rows in waveforms.parts(frames, self._bins) if waveforms.fades else few:
            drawn = self._drawn(gains[rows], ratio) if waveforms.fades else self._fixed(ratio)[0]
            found = self._through(drawn, symbols[rows], math.sqrt(variance), noise[rows], for_noise)
            found = found if more is None else found + waveforms.gathered(more[rows])
            found = found if drawn.weights is None else applied(drawn.weights, found)
            z.append(
                fft.ifft(found, axis=1).reshape(len(found), -1)[:, : self.symbols]
                * self._phasors.conj()
            )
            lags.append(drawn.lags)
        gram = (
            self._gram(np.concatenate(lags), gains, ratio)
            if waveforms.fades
            else self._fixed(ratio)[1]
        )
        return np.concatenate([each.real for each in z] if self.is_real else z), gram

    def _for_all_frames(self, ratio: float) -> tuple[_Drawn, TrueGram]:
        drawn = self._drawn(gains := self._waveforms.draw(1, np.random.default_rng(0)), ratio)
        return drawn, self._gram(drawn.lags, gains, ratio)

    def _gram(self, lags: Array, gains: Array, ratio: float) -> TrueGram:
        return TrueGram(self._waveforms, self.symbols, lags, self.is_real, gains, ratio)

    def _drawn(self, gains: Array, ratio: float) -> _Drawn:
        spectrum = self._waveforms.spectrum(self._bins, gains)
        ridge = _RIDGE * (1 + np.trace(spectrum, axis1=2, axis2=3).real)[..., None, None]
        root = np.linalg.cholesky(spectrum + ridge * np.eye(self._waveforms.count))
        weights = self._waveforms.weights(spectrum, gains, ratio) if ratio else None
        lags = fft.ifft(spectrum if weights is None else weights @ spectrum, axis=1)
        return _Drawn(
            spectrum, root, weights, lags[:, : self._waveforms.times(self.symbols)].copy()
        )

    def _through(
        self, drawn: _Drawn, symbols: Array, sigma: float, noise: Array, rng: Rng
    ) -> Array:
        """The spectrum of Ga + n."""
        count = self._waveforms.count
        if self.is_real:
            noise = noise + 1j * draw_noise(rng, *noise.shape)
        white = extended(noise * self._phasors, self._bins * count, rng)
        sent, white = (
            fft.fft(in_blocks(each, count), self._bins, axis=1)
            for each in (symbols * self._phasors, sigma * white)
        )
        return applied(drawn.spectrum, sent) + applied(drawn.root, white)

    def received(self, form: str, samples: Any, noise_variance: float) -> Any:
        z, gram = samples
        given = self.constellation, sum(self._variances(noise_variance)[1:])
        return gram.modelled(z, *given) if form == "observe" else Matched(z, gram, *given)
