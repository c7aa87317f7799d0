"""Solving the relaxation with ever more careful methods, until each frame is certified."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LANES, WIDE_LANES
from ftncore.arrays import Array
from ftncore.channels.whitening import MILD_SPECTRUM, NULL_SPECTRUM
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock, BandedBlock
from ftncore.detectors.sdr import _stretches
from ftncore.detectors.sdr._certificate import GAP_TOLERANCE, relative_gaps
from ftncore.detectors.sdr._problem import problem_of
from ftncore.detectors.sdr._randomising import likeliest, likeliest_by_moments
from ftncore.detectors.sdr._sweeps import Effort
from ftncore.tally import spend

_NARROW = 0.16  # a null's share of the band
_LONGEST_DENSE_FRAME = 2048
_FINE_SHIFTS: tuple[float, ...] = 2e-4, 3e-4, 5e-5, 6e-4, 1e-5, 2e-3


class _Attempt(NamedTuple):
    effort: Effort
    shifts: tuple[float, ...]  # for the certificate, tried in turn
    dtype: type


def _attempts(block: AnyBlock, top: int) -> list[_Attempt]:
    """The deeper the spectrum dips, the flatter the objective and the more care it needs.

    Only a first attempt lets the stretches of a long frame settle apart. Most of such a frame is
    swept on after it has settled, so away from a null the tolerance can be wider.
    """
    wider = float(np.clip(block.symbols / 128, 1, 3) ** 0.5)
    shifts = _FINE_SHIFTS
    if isinstance(block, BandedBlock) and block.groupings:
        return _attempts_for_streams(top)
    careful = [
        _Attempt(Effort(5, 1e-6, 8000, 0.5), shifts, np.float64),
        _Attempt(Effort(7, 1e-7, 20000, 1.0), shifts, np.float64),
    ]
    if (dip := block.spectrum.min()) > MILD_SPECTRUM:
        efforts = Effort(3, 3e-4 * wider, 500, 0.0, 0.9), Effort(4, 2e-5, 3000, 0.3)
        shifts = 1e-3, 3e-3, 2e-3, 5e-3, 3e-4
    elif dip > NULL_SPECTRUM * (5 if top == 1 else 1):  # binary needs more rank sooner
        efforts = Effort(3, 7e-5 * wider, 1500, 0.0, 0.5), Effort(4, 1e-5, 5000, 0.3)
        shifts = 3e-4, 1e-3, 2e-3, 3e-3, 5e-3
    # With one bound in place of two, or a narrow null, single precision finds the optimum.
    elif top == 1:
        efforts = Effort(4, 1e-4, 3000, 0.1, 0.6), Effort(5, 2e-5, 4000, 0.3)
    elif top == 3 and np.mean(block.spectrum < NULL_SPECTRUM) < _NARROW:
        efforts = Effort(4, 8e-6, 3000, 0.05, 0.6), Effort(5, 8e-6, 4000, 0.3)
    else:
        return careful
    first, second = efforts
    is_long = block.symbols * block.constellation.dimensions >= _stretches.LONG
    whole = [first._replace(apart=0.0)] if first.rank == 3 and is_long else []
    return [*(_Attempt(effort, shifts, np.float32) for effort in (first, *whole, second)), *careful]


def _attempts_for_streams(top: int) -> list[_Attempt]:
    """A symbol has neighbours on more sides, so the optimum has a higher rank."""
    singles = Effort(8, 1e-4 if top == 1 else 1e-5, 4000, 0.1, 0.6), Effort(8, 1e-5, 4000, 0.3)
    doubles = Effort(8, 1e-6, 8000, 0.3, 0.6), Effort(12, 1e-7, 20000, 1.0)
    return [
        *(_Attempt(effort, _FINE_SHIFTS, np.float32) for effort in singles if top <= 3),
        *(_Attempt(effort, _FINE_SHIFTS, np.float64) for effort in doubles),
    ]


class Solving:
    """The frames of one block, each solved by the first method that can certify it.

    With `max_sweeps` there is only the first method. Its certificate then changes no output, and is
    not counted among the operations.
    """

    def __init__(self, block: AnyBlock, solver: str, draws: int, max_sweeps: int | None) -> None:
        self._block, self._constellation, self._draws = block, block.constellation, draws
        attempts = _attempts(block, round(abs(block.constellation.points.real).max()))
        precision = attempts[-1].dtype if solver == "banded" else np.float64
        self._problem = problem = problem_of(block, precision)
        self.x = np.empty(problem.b.shape, np.float32)
        self.gap = np.full(block.rows, np.inf, np.float32)
        if block.has_priors:
            spend(block, operations.moments(block.constellation, True))
        if max_sweeps:
            effort = attempts[0].effort._replace(sweep_limit=max_sweeps, apart=0.0)
            self._sweep(attempts[0]._replace(effort=effort), is_last_word=True)
        elif solver == "banded":
            for attempt in attempts:
                self._sweep(attempt)
            self._solve_densely()
        else:
            self._solve_conic(solver)
        np.clip(self.x, -problem.top, problem.top, out=self.x)

    @property
    def _uncertified(self) -> NDArray[np.intp]:
        return np.flatnonzero(~(self.gap <= GAP_TOLERANCE))

    def _spend(self, for_a_row: float) -> None:
        """The operations for one row of the problem, summed over the frames that took them."""
        spend(self._block, for_a_row * self._constellation.dimensions / self._block.rows)

    def _sweep(self, attempt: _Attempt, is_last_word: bool = False) -> None:
        if not len(pending := self._uncertified):
            return
        (effort, shifts, dtype), problem = attempt, self._problem
        part = problem if len(pending) == len(self.gap) else problem.of_frames(pending)
        wide = dtype == np.float32 and len(pending) > LANES
        packed = part.packed(dtype, WIDE_LANES if wide else LANES, may_unroll=effort.rank == 3)
        (w, sweeps), memory = _stretches.solve(packed, effort), problem.lags.shape[2] - 1
        self.gap[pending], tries = (e[: len(pending)] for e in relative_gaps(w, packed, *shifts))
        sizes = memory, effort.rank, problem.lags.shape[1] == 1
        self._spend(sweeps[: len(pending)].sum() * operations.sweep(*sizes, effort.damping > 0))
        self._spend(0 if is_last_word else tries.sum() * operations.certificate(*sizes))
        self._spend(len(pending) * self._draws * operations.randomisation(memory, effort.rank))
        self.x[pending] = (
            likeliest(w, packed, self._constellation, self._draws).unpack(len(pending))
            if self._draws
            else w.unpack(len(pending), 0, slice(memory, -memory))
        )

    def _solve_densely(self) -> None:
        problem, pending = self._problem, self._uncertified
        if not len(pending) or problem.b.shape[1] > _LONGEST_DENSE_FRAME or problem.joint > 1:
            return
        from threadpoolctl import threadpool_limits

        from ftncore.detectors.sdr import _interior

        with threadpool_limits(1):  # on matrices this small, threads only wait for each other
            for frame in pending:
                b, gram = problem.b[frame].astype(float), problem.gram(frame).toarray()
                moments, gap, steps = _interior.solve(b, gram, problem.top)
                self._spend(steps * operations.interior_point_step(len(b)))
                if gap < min(self.gap[frame], 10 * GAP_TOLERANCE):
                    self._keep(frame, moments, gap)

    def _solve_conic(self, solver: str) -> None:
        from ftncore.detectors.sdr.conic import sparse_dual

        problem = self._problem
        self._spend(np.nan)  # another's solver is not counted
        for frame, b in enumerate(problem.b):
            dual = sparse_dual(problem.gram(frame), problem.top, problem.joint)
            self._keep(frame, *dual.solve(b, solver))

    def _keep(self, frame: int, moments: Array, gap: float) -> None:
        self.x[frame], self.gap[frame] = moments[:-1, -1], gap
        if self._draws:
            own = self._problem.of_frames(np.array([frame]))
            self.x[frame] = likeliest_by_moments(moments, own, self._constellation, self._draws)
