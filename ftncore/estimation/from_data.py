"""The linear MMSE estimate from all of a frame's samples, given soft symbols.

What the soft symbols leave unknown counts as white noise. They are a-posteriori ones, since a
decoder that is stuck has little of its own to give. So they have seen the noise, and taken as they
are they would make the response too large. Expectation maximisation adds their variance to their
energy against that; but it overshoots, since the variance lies mostly where the channel is weak.
Half of it did best on EVA.

Within a cell of a few samples the channel is taken to hold still, so that one product for each cell
sums all that the estimate needs.
"""

import numpy as np

from ftncore.arrays import Array
from ftncore.estimation.from_pilots import through
from ftncore.estimation.prior import Prior

_SHARE_OF_VARIANCE = 0.5
_CELLS = 16, 8, 4, 2  # symbol periods
_STILL = 100  # how far a gain's correlation may fall across a cell, over the tolerance


class FromData:
    def __init__(self, prior: Prior, tolerance: float, rate: int) -> None:
        self._prior, self._rate, cells = prior, rate, [rate * n for n in _CELLS]
        still = (n for n in cells if 1 - prior.correlation(np.array(n)) < _STILL * tolerance)
        self._cell = min(next(still, cells[-1]), prior.length)
        self._cells = prior.length // self._cell
        self._basis = self._in_cells(prior.basis.T).mean(axis=-1).T
        self._pairs = (self._basis[:, :, None] * self._basis[:, None]).reshape(self._cells, -1)

    def _in_cells(self, samples: Array) -> Array:
        whole = samples[..., : self._cells * self._cell]
        return whole.reshape(*samples.shape[:-1], self._cells, self._cell)

    def estimate(
        self, samples: Array, means: Array, unknown: Array, noise_powers: Array, segment: int
    ) -> tuple[Array, Array]:
        """The coefficients, and for each frame the covariance of their error.

        `unknown` is the power at each sample of what the means leave out, for a gain of 1.
        """
        prior, start = self._prior, self._prior.starts[segment]
        rate, length, stop = self._rate, prior.pulses.shape[2], start + prior.length
        first = max(0, (start - length) // rate)
        near = means[..., first : -(-stop // rate)]
        arrived = through(prior.pulses, near, rate * near.shape[2] + length, rate)
        arrived = self._in_cells(arrived[..., start - rate * first :]).swapaxes(1, 2)
        inverse_noise = 1 / self._in_cells(noise_powers[:, start:stop]).mean(axis=-1)
        weighted = arrived.conj() * inverse_noise[..., None, None].astype(np.float32)
        overlaps = (weighted @ arrived.swapaxes(2, 3)).reshape(len(means), self._cells, -1)
        residual = (
            _SHARE_OF_VARIANCE * inverse_noise * self._in_cells(unknown[:, start:stop]).sum(axis=-1)
        )
        overlaps[..., :: len(prior.pulses) + 1] += residual[..., None] * prior.powers
        matched = np.einsum("fcbt,fct->fbc", weighted, self._in_cells(samples[:, start:stop]))
        sizes = (len(prior.pulses),) * 2 + (self._basis.shape[1],) * 2
        information = (overlaps.swapaxes(1, 2) @ self._pairs).reshape(-1, *sizes)
        information = information.swapaxes(2, 3).reshape(-1, prior.unknowns, prior.unknowns)
        covariance = np.linalg.inv(information + np.eye(prior.unknowns))
        evidence = (matched @ self._basis).reshape(len(means), -1, 1)
        return (covariance @ evidence)[..., 0], covariance
