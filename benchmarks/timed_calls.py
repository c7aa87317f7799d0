"""Times of the public library, as JSON. It runs on this code and on the released commit alike."""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import ftncore

_RNG = np.random.default_rng(1)


def _each(call: Callable[[Any], object], frames: Any) -> float:
    times = []
    for _ in range(6):
        start = time.perf_counter()
        call(frames)
        times.append(time.perf_counter() - start)
    return min(times[1:]) / len(frames)


def _polar(list_size: int) -> float:
    code = ftncore.PolarCode(256, 192, crc="crc11")
    llrs = _RNG.normal(1, 0.45, (1024, 256)).astype(np.float32)
    return _each(partial(code.decode, list_size=list_size), llrs)


def _detector(
    name: str, esn0_db: float, frames: int, order: int = 4, tau: float = 0.8, symbols: int = 128
) -> float:
    taps, pam = ftncore.whitened_taps(tau, 0.5 if tau == 0.8 else 0.3), ftncore.Pam(order)
    variance = pam.energy / 2 / 10 ** (esn0_db / 10)
    y = np.array([np.convolve(row, taps) for row in _RNG.choice(pam.points, (frames, symbols))])
    y = _RNG.normal(y, variance**0.5).astype(np.float32)
    if name == "sdr":
        assert ftncore.SdrDetector(taps, pam).solve(y).certified.all()
        return _each(ftncore.SdrDetector(taps, pam).solve, y)
    return _each(partial(ftncore.BcjrDetector(taps, pam).llrs, noise_variance=variance), y)


CALLS: dict[str, Callable[[], float]] = {
    "polar (256, 192), SC": partial(_polar, 1),
    "the same, a list of 2": partial(_polar, 2),
    "a list of 8": partial(_polar, 8),
    "a list of 32": partial(_polar, 32),
    "BCJR": partial(_detector, "bcjr", 11, 1024),
    "BCJR at 24 dB": partial(_detector, "bcjr", 24, 1024),
    "BCJR, 16-PAM at 24 dB": partial(_detector, "bcjr", 24, 16, order=16),
    "SDR": partial(_detector, "sdr", 11, 4096),
    "SDR, 1,280 symbols": partial(_detector, "sdr", 11, 512, symbols=1280),
    "SDR at a null: 2-PAM, τ = 0.6, roll-off 0.3, 9 dB": partial(_detector, "sdr", 9, 256, 2, 0.6),
}

if __name__ == "__main__":
    print(json.dumps({name: call() for name, call in CALLS.items()}))
