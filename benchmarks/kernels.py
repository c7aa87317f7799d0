"""Kernels, a frame on one core"""

from functools import partial

import numpy as np

from benchmarks.measure import PAPER, duration, header, link, reception, row, seconds
from benchmarks.plain_bcjr import plain_llrs
from ftncore import BcjrDetector, SdrDetector
from ftncore.codes import polar
from ftncore.detectors.sdr.detector import relax
from ftncore.link import Receiver
from ftncore.tables import lookup
from ftncore.tables.cells import Cells
from ftncore.tables.histogram import Histogram

_FRAMES, _CONIC_FRAMES = 16384, 8


def _relaxation(tau: float, esn0_db: float) -> None:
    received = reception(_FRAMES, esn0_db, (tau, 0.5))
    banded, conic = (
        SdrDetector(received.taps, received.constellation, name) for name in ("banded", "clarabel")
    )
    fast, slow = seconds(
        partial(banded.solve, received.y), partial(conic.solve, received.y[:_CONIC_FRAMES])
    )
    fast, slow = fast / _FRAMES, slow / _CONIC_FRAMES
    what = f"`banded` SDR with certificate, τ = {tau}, {esn0_db} dB"
    row(
        what,
        duration(fast),
        "the sparse dual in Clarabel",
        duration(slow),
        f"{slow / fast:,.0f}× faster",
    )


def _bcjr() -> None:
    y, taps, pam, variance, *_ = reception(_FRAMES)
    ours = partial(BcjrDetector(taps, pam).llrs, y, variance)
    fast, slow = seconds(ours, partial(plain_llrs, y[:512], taps, pam, variance))
    fast, slow = fast / _FRAMES, slow / 512
    row(
        "BCJR, 64 states",
        duration(fast),
        "a compiled scalar BCJR",
        duration(slow),
        f"{slow / fast:.0f}× faster",
    )


def _whole_frame() -> None:
    y, _, pam, variance, *_ = reception(1024)
    coded = link(11, PAPER, 4, polar.scheme(length=256, info_bits=192))
    llrs = Histogram(Cells(pam, 300), np.empty(0, int), variance).prior_llrs()
    receivers = {
        "sosdr": Receiver(
            partial(lookup.receive, table=llrs), relax=partial(relax, solver="banded")
        )
    }
    rng = np.random.default_rng(0)
    frame, noise = seconds(
        partial(coded.simulate, receivers, [1], _FRAMES),
        lambda: [rng.standard_normal(y.shape, np.float32) for _ in range(_FRAMES // len(y))],
    )
    times = duration(frame / _FRAMES), "NumPy drawing its noise", duration(noise / _FRAMES)
    row("a coded `sosdr` frame, from bits to errors", *times, f"{frame / noise:.1f}× its time")


def main() -> None:
    header("What", "Time", "Compared with", "Its time", "Ratio")
    for tau, esn0_db in ((0.8, 11), (0.8, 5), (0.7, 15)):
        _relaxation(tau, esn0_db)
    _bcjr()
    _whole_frame()
