"""The semidefinite-relaxation detector."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore.channels.front_end import Reception
from ftncore.detectors._base import MILD_SPECTRUM, Detector, blocks
from ftncore.detectors.sdr import _sweeps
from ftncore.detectors.sdr._certificate import relative_gaps
from ftncore.detectors.sdr._sweeps import Effort
from ftncore.detectors.sdr.solvers import require_solver
from ftncore.modulation import Pam

GAP_TOLERANCE = 1e-4
_LONGEST_DENSE_FRAME = 2048


class Relaxation(NamedTuple):
    x: NDArray[np.float32]  # (frames, N), the relaxed symbols
    gap: NDArray[np.float32]  # (frames,), the duality gap over max(N, |objective|)

    @property
    def certified(self) -> NDArray[np.bool_]:
        return self.gap <= GAP_TOLERANCE


class _Attempt(NamedTuple):
    effort: Effort
    shifts: tuple[float, ...]  # for the certificate, which takes the best
    dtype: type


def _attempts(spectrum_minimum: float) -> list[_Attempt]:
    """The deeper the spectrum dips, the flatter the objective and the more care it needs."""
    if spectrum_minimum > MILD_SPECTRUM:
        return [
            _Attempt(Effort(3, 3e-4, 500, 0.0), (1e-3,), np.float32),
            _Attempt(Effort(4, 2e-5, 3000, 0.3), (3e-4,), np.float32),
        ]
    if spectrum_minimum > 0.02:
        return [
            _Attempt(Effort(3, 7e-5, 1500, 0.0), (3e-4,), np.float32),
            _Attempt(Effort(4, 1e-5, 5000, 0.3), (3e-4,), np.float32),
        ]
    shifts = 1e-5, 5e-5, 2e-4  # the less noise, the nearer to singular G + D is
    return [
        _Attempt(Effort(5, 1e-6, 8000, 0.5), shifts, np.float64),
        _Attempt(Effort(7, 1e-7, 20000, 1.0), shifts, np.float64),
    ]


class SdrDetector(Detector):
    """Minimises tr(GA) − 2bᵀa subject to A ⪰ aaᵀ and 1 ≤ Aₙₙ ≤ (M − 1)², frame by frame.

    `solver` is `banded` (low-rank sweeps), or `clarabel`, `scs` or `mosek` through CVXPY.

    >>> SdrDetector([1.0], Pam(4)).relax([[-5.0, -0.25, 2.5]]).round(2)
    array([[-3. , -1. ,  2.5]], dtype=float32)
    """

    def __init__(self, taps: ArrayLike, pam: Pam, solver: str = "banded") -> None:
        super().__init__(taps, pam)
        require_solver(solver)
        self.solver = solver

    @property
    def _unit_g(self) -> NDArray[np.float64]:
        return self._g / self._g[0]

    def relax(self, y: ArrayLike) -> NDArray[np.float32]:
        """`(frames, N + L)` samples to `(frames, N)` relaxed symbols."""
        return self.solve(y).x

    def solve(self, y: ArrayLike) -> Relaxation:
        """As `relax`, with each frame's duality gap. Uncertified frames keep their best output."""
        y = self._checked(y)
        x = np.empty((len(y), self._symbols(y)), np.float32)
        gap = np.full(len(y), np.inf, np.float32)
        if self.solver == "banded":
            for block in blocks(y):
                self._solve_banded(y[block], x[block], gap[block])
        else:
            from ftncore.detectors.sdr.conic import sparse_dual

            problem = sparse_dual(tuple(self._unit_g), x.shape[1], self.pam.order)
            for frame, samples in enumerate(y):
                x[frame], gap[frame] = problem.solve(self._b(samples), self.solver)
        top = self.pam.order - 1
        return Relaxation(np.clip(x, -top, top, out=x), gap)

    def _solve_banded(self, y: NDArray[Any], x: NDArray[Any], gap: NDArray[Any]) -> None:
        top = self.pam.order - 1
        pending = np.arange(len(y))
        for effort, shifts, dtype in _attempts(self._spectrum_minimum):
            samples, g = y[pending], _sweeps.lags_of(self._unit_g[: x.shape[1] + 1], dtype)
            b = self._matched(samples, dtype, 1 / self._g[0])
            w = _sweeps.solve(b, g, top, effort)
            x[pending] = w.unpack(len(samples), 0, slice(len(g), -len(g)))
            gaps = [relative_gaps(w, b, g, top, shift).values.ravel() for shift in shifts]
            gap[pending] = np.fmin.reduce(gaps)[: len(samples)]
            pending = np.flatnonzero(~(gap <= GAP_TOLERANCE))
            if not len(pending):
                return
        if x.shape[1] <= _LONGEST_DENSE_FRAME:
            from threadpoolctl import threadpool_limits

            from ftncore.detectors.sdr import _interior

            with threadpool_limits(1):  # on matrices this small, threads only wait for each other
                for frame in pending:
                    x[frame], gap[frame] = _interior.solve(self._b(y[frame]), self._unit_g, top)

    def _b(self, samples: NDArray[Any]) -> NDArray[np.float64]:
        return np.correlate(samples.astype(float), self.taps, "valid") / self._g[0]


def relax(heard: Reception, solver: str) -> Relaxation:
    return SdrDetector.of(heard, solver=solver).solve(heard.y)


def round_outputs(heard: Reception) -> NDArray[Any]:
    """Hard decisions as LLRs."""
    return 1 - 2 * heard.pam.demodulate(heard.x).view("int8")
