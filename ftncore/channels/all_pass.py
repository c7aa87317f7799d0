"""The all-pass filter that makes taps minimum-phase, and so brings their energy to the front."""

import numpy as np

from ftncore.arrays import Array

_WORTHWHILE = 1.1  # the gain of the first tap


def to_minimum_phase(y: Array, taps: Array) -> tuple[Array, Array]:
    """Samples and rows of taps with the same Vᴴy and VᴴV, and so the same likelihoods."""
    # By Jensen's formula, the minimum-phase first tap is the geometric mean of the response.
    size = 8 << taps.shape[1].bit_length()
    response = abs(np.fft.fft(taps * np.exp(-1j * np.pi * np.arange(taps.shape[1]) / size), size))
    best = np.exp(np.log(response + 1e-300).mean(axis=1))
    if not len(late := np.flatnonzero(best > _WORTHWHILE * abs(taps[:, 0]))):
        return y, taps
    y, taps = y.astype(np.result_type(y, taps)), taps.copy()
    for row in late:
        frames = slice(None) if len(taps) == 1 else slice(row, row + 1)
        roots = np.roots(taps[row, ::-1])
        for samples in (y[frames], taps[row]):
            _reflect(samples, roots[abs(roots) < 1])
    return y, taps


def _reflect(samples: Array, roots: Array) -> None:
    """Each root is taken across the unit circle by a first-order section, backward in time."""
    from scipy.signal import lfilter  # slow to import

    filtered = samples[..., ::-1]
    for root in roots:
        filtered = lfilter([-np.conj(root), 1], [1, -root], filtered)
    samples[..., ::-1] = filtered if np.iscomplexobj(samples) else filtered.real
