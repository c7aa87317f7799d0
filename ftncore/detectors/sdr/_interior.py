"""The last resort for a frame that sweeps cannot certify: a primal-dual interior-point method.

The primal is X = [[A, a], [aᵀ, 1]] and the dual Z = [[G, −b], [−bᵀ, 0]] + diag(d). Both stay
strictly feasible, so the gap is exact. Rank and conditioning do not trouble the method, but each
of its twenty or so steps costs O(N³).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack

Array = NDArray[np.float64]

_TARGET_GAP = 1e-9
_STEPS = 80


def _step_length(matrix: Array, change: Array, slack: Array, slack_change: Array) -> float:
    """A step of at most 1 that keeps the matrix positive definite and the slacks positive."""
    length = 1 / max(1.0, np.max(-slack_change / slack, initial=0.0) / 0.9)
    while lapack.dpotrf(matrix + 1.05 * length * change)[1] and length > 1e-6:
        length *= 0.7
    return length


def solve(b: Array, gram: Array, top: float) -> tuple[Array, float]:
    """The relaxed symbols of one frame, and their relative duality gap."""
    size = len(b)
    cost = np.block([[gram, -b[:, None]], [-b[None], np.zeros((1, 1))]])
    ranged = slice(size if top > 1 else 0)  # the other diagonal entries are fixed at 1
    sign = np.array([[1.0], [-1.0]])  # the two rows of a slack: lower bound, upper bound

    x = np.diag([*np.full(size, (1 + top**2) / 2), 1.0])
    floor = 0.1 - min(0, np.linalg.eigvalsh(gram)[0])  # a shortened G can be indefinite
    d = np.append(np.abs(b) / top + floor, top * np.abs(b).sum() + 1)
    slack = np.full((2, ranged.stop), (top**2 - 1) / 2)
    price = np.stack([np.zeros(ranged.stop), d[ranged]]) + 1
    centring = 0.5
    for _ in range(_STEPS):
        z = cost + np.diag(d)
        gap = np.vdot(x, z) + np.vdot(slack, price)
        relative_gap = float(gap / max(abs(np.vdot(cost, x)), size))
        if relative_gap < _TARGET_GAP:
            break
        barrier = centring * gap / (size + 1 + slack.size)
        stiffness = (price / slack).sum(axis=0)
        offset = -(sign * (barrier / slack - price)).sum(axis=0)
        try:
            inverse = cho_solve(cho_factor(z), np.eye(size + 1))
            system, target = inverse * x, barrier * np.diag(inverse) - np.diag(x)
            system[ranged, ranged] += np.diag(1 / stiffness)
            target[ranged] += offset / stiffness
            d_change = cho_solve(cho_factor(system), target)
        except LinAlgError:
            break
        x_change = barrier * inverse - x - (inverse * d_change) @ x
        x_change = (x_change + x_change.T) / 2
        slack_change = sign * (d_change[ranged] - offset) / stiffness
        price_change = (barrier - price * slack_change) / slack - price

        primal = _step_length(x, x_change, slack, slack_change)
        dual = _step_length(z, np.diag(d_change), price, price_change)
        x, slack = x + primal * x_change, slack + primal * slack_change
        d, price = d + dual * d_change, price + dual * price_change
        centring = max(0.1, 0.6 * (1 - min(primal, dual)))
    return x[:size, size], relative_gap
