"""Complex and fading channels, a frame on one core"""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.links import link_over, model_of, receiver
from benchmarks.measure import duration, header, row, seconds
from ftncore import whitened_taps
from ftncore.link import Link, Receiver
from ftncore.propagation.multipath import Multipath, Path

_FRAMES = 1024
_PATHS = Multipath((Path(0, 0), Path(1, 0)))


def _detecting(link: Link, chosen: Receiver) -> Callable[[], object]:
    return partial(link.detect, chosen, link.observe(next(link.batches([1], _FRAMES))))


def main() -> None:
    taps = whitened_taps(0.8, 0.5)
    turned = taps * np.exp(0.5j * np.arange(len(taps)))
    fading = link_over(model_of(0.8, 0.5, -25, channel=_PATHS), "4-QAM", 8)
    received = fading.observe(next(fading.batches([1], _FRAMES)))
    fixed = link_over(list(received.taps[0] / np.linalg.norm(received.taps[0])), "4-QAM", 8)
    real, complex_ = link_over(list(taps), "4-PAM", 8), link_over(list(turned), "4-QAM", 8)
    header("Receiver", "Complex relative to real", "Fixed complex taps", "Fading relative to fixed")
    for name in ("bcjr", "bcjr-reduced", "m-bcjr", "mmse", "fde", "ep", "sdr", "sdr-refined"):
        chosen = receiver(name, **{"states": 16} if name == "bcjr-reduced" else {})
        slow, fast = seconds(_detecting(complex_, chosen), _detecting(real, chosen))
        whole = (partial(link.simulate, {name: chosen}, [1], _FRAMES) for link in (fading, fixed))
        drawn, kept = seconds(*whole, repeats=3)
        row(f"`{name}`", f"{slow / fast:.1f}×", duration(kept / _FRAMES), f"{drawn / kept:.1f}×")
    print(f"\nThe fading channel's model has {received.taps.shape[1]} taps.")
