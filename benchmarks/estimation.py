"""What an estimate costs: 16-QAM, τ = 0.8, EVA at T = 260 ns, 5G LDPC at rate 1/2, FER 1e-2"""

from functools import partial

import numpy as np

from benchmarks.measure import header, rows_side_by_side
from benchmarks.needed import needed, with_interval
from ftncore.arrays import Array
from pipeline.settings import Settings
from pipeline.work import describe
from pipeline.work.curves.description import Curves
from pipeline.work.links import build_link, build_receiver
from pipeline.work.specs import ReceiverSpec

# Bits, Doppler, the pilots in a block, the data symbols between blocks, and frames.
_CASES = {
    "8,192 bits, Doppler 1e-4": (8192, 1e-4, 28, 256, 6000),
    "2,048 bits, Doppler 1e-4": (2048, 1e-4, 28, 256, 24_000),
    "8,192 bits, Doppler 1e-3": (8192, 1e-3, 14, 128, 2000),
    "2,048 bits, Doppler 1e-3": (2048, 1e-3, 14, 128, 8000),
}


def _are_wrong(curves: Curves, spec: ReceiverSpec, ebn0_db: int, frames: int) -> Array:
    link = build_link(curves.link, curves.esn0_db(ebn0_db))
    outcome = link.simulate({"": build_receiver(spec, set())}, [1], frames)[""]
    return np.asarray(np.hstack(outcome.bit_errors)[-1] > 0)


def _cells(name: str) -> list[str]:
    length, doppler, pilots, every, frames = _CASES[name]
    pulse = {"tau": 0.8, "rolloff": 0.3}
    values = {
        "channel": pulse | {"profile": "EVA", "interval_ns": 260, "doppler": doppler},
        "estimation": {"pilots": pilots, "every": every},
        "modulation": "16-QAM",
        "code": {"family": "ldpc-5g", "length": length, "info_bits": length // 2},
        "coded": {"receivers": ["mmse"], "passes": 16},
    }
    curves = describe.curves("coded", Settings.model_validate(values))
    estimated, known = (
        needed(partial(_are_wrong, curves, spec), 1e-2, 10, frames)
        for _, spec in curves.receivers.specs
    )
    return [f"{pilots} to {every}", with_interval(known), with_interval(estimated - known, "+")]


def main() -> None:
    header(
        "Code length, Doppler shift",
        "Pilots to data symbols",
        "Required Eb/N0 with perfect CSI",
        "Loss with estimation",
    )
    rows_side_by_side(_cells, _CASES)
