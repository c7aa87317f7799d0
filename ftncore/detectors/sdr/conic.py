"""The relaxation's sparse dual, for the conic solvers of CVXPY."""

import functools
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]

# One thread each: the pipeline runs one solver on every core.
_OPTIONS: dict[str, dict[str, Any]] = {
    "clarabel": {"max_threads": 1},
    "scs": {"eps": 1e-7, "max_iters": 200_000},
    "mosek": {"mosek_params": {"MSK_IPAR_NUM_THREADS": 1}},
}


def _run(problem: cp.Problem, solver: str, **options: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the gap tells how much
        problem.solve(solver=solver.upper(), warm_start=False, **_OPTIONS[solver] | options)


def _gram(g: Array, symbols: int) -> sparse.csc_array:
    lags = np.arange(1 - min(len(g), symbols), min(len(g), symbols))
    shape = (symbols, symbols)
    return sparse.diags_array(list(g[abs(lags)]), offsets=lags, shape=shape, format="csc")


class SparseDual:
    """Minimise t + Σ max(dₙ, (M − 1)²dₙ) subject to [[G + D, −b], [−bᵀ, t]] ⪰ 0.

    Only b changes from frame to frame, so CVXPY compiles the problem once.
    """

    def __init__(self, g: Array, symbols: int, order: int) -> None:
        size, rows = symbols + 1, np.arange(symbols)

        def scatter(positions: NDArray[Any]) -> sparse.csc_array:
            entries = np.ones(len(positions)), (positions, np.arange(len(positions)))
            return sparse.csc_array(entries, shape=(size * size, len(positions)))

        self._b, d = cp.Parameter(symbols), cp.Variable(size)
        self._gram, self._top = _gram(g, symbols), order - 1
        border = scatter(rows * size + symbols) + scatter(symbols * size + rows)
        varying = scatter(np.arange(size) * (size + 1)) @ d - border @ self._b
        constant = sparse.block_diag([self._gram, sparse.csc_array((1, 1))], format="csc")
        self._inequality = constant + cp.reshape(varying, (size, size), order="C") >> 0
        cost = (
            cp.sum(d) + (self._top**2 - 1) * cp.sum(cp.pos(d[:symbols])) if order > 2 else cp.sum(d)
        )
        self._problem = cp.Problem(cp.Minimize(cost), [self._inequality])

    def solve(self, b: Array, solver: str, **options: Any) -> tuple[Array, float]:
        """The relaxed symbols of one frame, and their relative duality gap."""
        self._b.value = b
        try:
            _run(self._problem, solver, **options)
        except cp.SolverError:
            return b, np.inf
        if self._inequality.dual_value is None:
            return b, np.inf
        moments = np.asarray(self._inequality.dual_value)
        x = moments[:-1, -1]
        primal = self._gram.multiply(moments[:-1, :-1]).sum() - 2 * b @ x
        return x, abs(primal + self._problem.value) / max(abs(primal), len(b))


@functools.lru_cache(maxsize=8)
def sparse_dual(g: tuple[float, ...], symbols: int, order: int) -> SparseDual:
    return SparseDual(np.array(g), symbols, order)
