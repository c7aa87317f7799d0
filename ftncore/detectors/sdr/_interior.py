"""The last resort for a frame that sweeps cannot certify: a primal-dual interior-point method.

The primal is X = [[A, a], [aᵀ, 1]] and the dual Z = [[G, −b], [−bᵀ, 0]] + diag(d). Both stay
strictly feasible, so the gap is exact. Rank and conditioning do not trouble the method, but each
of its twenty or so steps, a predictor and Mehrotra's corrector, costs O(N³).
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack

Array = NDArray[np.float64]

_TARGET_GAP = 1e-9
_STEPS = 80
_SIGN = np.array([[1.0], [-1.0]])  # the two rows of a slack: lower bound, upper bound


class _Point(NamedTuple):
    """Or a change to one. The first diagonal entries of X have slacks, and the others are 1."""

    x: Array
    slack: Array
    z: Array
    price: Array

    @property
    def gap(self) -> float:
        return float(np.vdot(self.x, self.z) + np.vdot(self.slack, self.price))

    def moved(self, change: "_Point") -> "_Point":
        primal = _step_length(self.x, change.x, self.slack, change.slack)
        dual = _step_length(self.z, change.z, self.price, change.price)
        lengths = primal, primal, dual, dual
        return _Point(*(a + length * b for a, length, b in zip(self, lengths, change, strict=True)))


def _step_length(matrix: Array, change: Array, slack: Array, slack_change: Array) -> float:
    """A step of at most 1 that keeps the matrix positive definite and the slacks positive."""
    length = 1 / max(1.0, np.max(-slack_change / slack, initial=0.0) / 0.9)
    while lapack.dpotrf(matrix + 1.05 * length * change)[1] and length > 1e-6:
        length *= 0.8
    return length


def solve(b: Array, gram: Array, top: float) -> tuple[Array, float, int]:
    """One frame's X, its relative duality gap, and the number of steps."""
    size, ranged = len(b), len(b) if top > 1 else 0
    cost = np.block([[gram, -b[:, None]], [-b[None], np.zeros((1, 1))]])
    floor = 0.1 - min(0, np.linalg.eigvalsh(gram)[0])  # a shortened G can be indefinite
    d = np.append(np.abs(b) / top + floor, top * np.abs(b).sum() + 1)
    point = _Point(
        x=np.diag([*np.full(size, (1 + top**2) / 2), 1.0]),
        slack=np.full((2, ranged), (top**2 - 1) / 2),
        z=cost + np.diag(d),
        price=np.stack([np.zeros(ranged), d[:ranged]]) + 1,
    )

    def relative_gap() -> float:
        return point.gap / max(abs(float(np.vdot(cost, point.x))), size)

    steps = 0
    with suppress(LinAlgError):
        while steps < _STEPS and not relative_gap() < _TARGET_GAP:
            point, steps = _next(point), steps + 1
    return point.x, relative_gap(), steps


def _next(point: _Point) -> _Point:
    x, slack, z, price = point
    inverse, stiffness = cho_solve(cho_factor(z), np.eye(len(z))), (price / slack).sum(axis=0)
    ranged, system = np.arange(len(stiffness)), inverse * x
    system[ranged, ranged] += 1 / stiffness
    factor = cho_factor(system)

    def newton(aim: Any, slack_aim: Any) -> _Point:
        """Toward X = `aim`, which is Z⁻¹ times a product, and slack times price = `slack_aim`."""
        offset = -(_SIGN * (slack_aim / slack - price)).sum(axis=0)
        target = np.diag(aim - x).copy()
        target[ranged] += offset / stiffness
        d_change = cho_solve(factor, target)
        x_change = aim - x - (inverse * d_change) @ x
        slack_change = _SIGN * (d_change[ranged] - offset) / stiffness
        price_change = (slack_aim - price * slack_change) / slack - price
        return _Point((x_change + x_change.T) / 2, slack_change, np.diag(d_change), price_change)

    guess = newton(0.0, 0.0)
    centring = max(0.1, (point.moved(guess).gap / point.gap) ** 3)
    barrier = centring * point.gap / (len(z) + slack.size)
    aim = barrier * inverse - (inverse * np.diag(guess.z)) @ guess.x
    return point.moved(newton(aim, barrier - guess.slack * guess.price))
