"""Detectors on a whole trellis, with Ungerboeck's branch metric (1974).

A state's digits are the last L symbols, the newest last. Lags that reach before the frame are zero.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from ftncore.arrays import Array
from laws.plain.frames import Frames

_MOST_BRANCHES = 1024


def _fits(frames: Frames) -> bool:
    return bool(len(frames.points) ** (max(frames.memory, 1) + 1) <= _MOST_BRANCHES)


def _branch_metrics(frames: Frames) -> Iterator[Array]:
    """For each symbol, `(frames, oldest symbol, the symbols between, newest symbol)`."""
    order, memory = len(frames.points), max(frames.memory, 1)
    *earlier, newest = frames.points[np.indices((order,) * (memory + 1)).reshape(memory + 1, -1)]
    for n in range(frames.z.shape[1]):
        rest = frames.z[:, n, None] - frames.gram[:, n, n, None].real * newest / 2
        for lag in range(1, min(memory, n) + 1):
            rest = rest - frames.gram[:, n, n - lag, None] * earlier[-lag]
        metrics = (newest.conj() * rest).real / frames.noise_variance
        yield metrics.reshape(len(metrics), order, -1, order)


def viterbi(frames: Frames) -> Array | None:
    """Forney (1972)."""
    if not _fits(frames):
        return None
    rows, order = np.arange(len(frames.z)), len(frames.points)
    totals, choices = np.zeros((len(rows), order ** max(frames.memory, 1))), []
    for metrics in _branch_metrics(frames):
        grown = (totals.reshape(len(rows), order, -1, 1) + metrics).reshape(len(rows), order, -1)
        totals = grown.max(axis=1)
        choices.append(grown.argmax(axis=1))
    state, decided = totals.argmax(axis=1), []
    for oldest in reversed(choices):
        decided.append(state % order)
        state = (oldest[rows, state] * totals.shape[1] + state) // order
    return np.asarray(frames.points[np.transpose(decided[::-1])])


def bcjr(frames: Frames) -> Array | None:
    """Bahl, Cocke, Jelinek and Raviv (1974). It decides each symbol by its posterior."""
    if not _fits(frames):
        return None
    count, order, gammas = len(frames.z), len(frames.points), list(_branch_metrics(frames))
    alphas = [betas := np.zeros((count, order ** max(frames.memory, 1)))]
    for metrics in gammas:
        grown = alphas[-1].reshape(count, order, -1, 1) + metrics
        alphas.append(np.logaddexp.reduce(grown, axis=1).reshape(count, -1))
    decided = []
    for metrics, reached in zip(gammas[::-1], alphas[::-1], strict=False):
        decided.append(
            logsumexp((reached + betas).reshape(count, -1, order), axis=1).argmax(axis=1)
        )
        grown = metrics + betas.reshape(count, 1, -1, order)
        betas = np.logaddexp.reduce(grown, axis=3).reshape(count, -1)
    return np.asarray(frames.points[np.transpose(decided[::-1])])


def shortened_bcjr(frames: Frames, states: int = 256) -> Array | None:
    """Rusek and Prlja (2012): the banded matrix whose inverse agrees with the MMSE's covariance.

    A time-invariant channel gets a time-invariant model, which is that of the frame's middle.
    """
    symbols, memory = frames.z.shape[1], int(np.log(states) / np.log(len(frames.points)) + 1e-9)
    errors = np.linalg.inv(frames.loaded_gram)
    factor = np.zeros_like(errors)
    for n in range(symbols):
        near = slice(n, n + memory + 1)
        row = np.linalg.inv(errors[:, near, near])[:, 0]
        factor[:, n, near] = row / np.sqrt(row[:, :1].real)
    banded = factor.conj().mT @ factor
    if np.allclose(frames.gram[:, 1:, 1:], frames.gram[:, :-1, :-1]):
        apart = np.arange(symbols) - np.arange(symbols)[:, None]
        banded = banded[:, symbols // 2].take(symbols // 2 + apart, axis=1, mode="clip")
        banded *= abs(apart) <= min(memory, (symbols - 1) // 2)
    z = (banded @ errors @ frames.z[..., None])[..., 0]
    gram = banded - frames.loading * np.eye(symbols)
    return bcjr(frames._replace(z=z, gram=gram, memory=memory))
