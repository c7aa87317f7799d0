"""A textbook BCJR, compiled: one frame at a time, one exponential for each branch."""

import numba
import numpy as np

from ftncore.arrays import Array
from ftncore.constellations import Constellation


def plain_llrs(y: Array, taps: Array, pam: Constellation, noise_variance: float) -> Array:
    memory, symbols = len(taps) - 1, y.shape[1] - len(taps) + 1
    lags = np.arange(memory + 1)
    branches = pam.points[
        np.arange(pam.order ** (memory + 1))[:, None] // pam.order**lags % pam.order
    ]
    position = np.arange(y.shape[1])[:, None] - lags
    means = (((position >= 0) & (position < symbols)) * taps) @ branches.T
    posterior = _posteriors(y.astype(float), means, pam.order, noise_variance)[:, :symbols]
    return np.log((posterior @ (1 - pam.labels)) / (posterior @ pam.labels)).reshape(len(y), -1)


@numba.njit
def _posteriors(y: Array, means: Array, order: int, variance: float) -> Array:
    steps, states = len(means), means.shape[1] // order
    posterior, gamma = np.zeros((len(y), steps, order)), np.empty_like(means)
    for frame in range(len(y)):
        alpha, beta = np.zeros((steps + 1, states)), np.zeros((steps + 1, states))
        for state in range(states):
            alpha[0, state] = beta[steps, state] = 1
        for n in range(steps):
            for state in range(states):
                for new in range(order):
                    branch = state * order + new
                    gamma[n, branch] = np.exp(
                        (y[frame, n] - means[n, branch]) ** 2 * (-0.5 / variance)
                    )
                    alpha[n + 1, branch & (states - 1)] += alpha[n, state] * gamma[n, branch]
            _normalise(alpha[n + 1])
        for n in range(steps - 1, -1, -1):
            for state in range(states):
                for new in range(order):
                    branch = state * order + new
                    onward = gamma[n, branch] * beta[n + 1, branch & (states - 1)]
                    beta[n, state] += onward
                    posterior[frame, n, new] += alpha[n, state] * onward
            _normalise(beta[n])
    return posterior


@numba.njit
def _normalise(weights: Array) -> None:
    total = weights.sum()
    for state in range(len(weights)):
        weights[state] /= total
