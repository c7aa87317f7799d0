"""RF impairments and Doppler spread, a whole frame on one core"""

import multiprocessing
import re
from dataclasses import replace
from functools import partial
from pathlib import Path as File

from benchmarks.links import link_over, model_of, receiver
from benchmarks.measure import duration, header, row, seconds
from ftncore.codes.scheme import uncoded
from ftncore.impairments.amplifier import Amplifier
from ftncore.impairments.frequency_offset import FrequencyOffset
from ftncore.impairments.phase_noise import PhaseNoise
from ftncore.impairments.timing_offset import TimingOffset
from ftncore.link_model import LinkModel, Pilots
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Multipath, Path
from ftncore.propagation.profiles import PROFILES

EVA = tuple(PROFILES["EVA"].paths(1 / 260))
_ETU = tuple(PROFILES["ETU"].paths(1 / 65.1))
_THREE = Path(0, 0), Path(0.7, -3), Path(1.9, -6)
_PLAIN = model_of(0.8, 0.3)


def _impaired(model: LinkModel) -> LinkModel:
    receive = TimingOffset(0.05), FrequencyOffset(1e-5), PhaseNoise(1e-6)
    return replace(model, transmit=(Amplifier("saleh", 6),), receive=receive)


def _moving(paths: tuple[Path, ...], doppler: float) -> LinkModel:
    return replace(_PLAIN, channel=JakesMultipath(paths, doppler))


def _ratio(name: str, modulation: str, symbols: int, model: LinkModel, beside: LinkModel) -> str:
    links = (link_over(each, modulation, 10, symbols=symbols) for each in (model, beside))
    frames = (1 << 16) // symbols
    slow, fast = seconds(
        *(partial(e.simulate, {name: receiver(name)}, [1], frames) for e in links), repeats=3
    )
    return f"{slow / fast:.1f}× {duration(fast / frames)}"


def _waveform() -> None:
    header("With RF impairments, relative to none", "128 symbols", "4,096 symbols")
    for modulation, model in ("4-PAM", model_of(0.8, 0.5)), ("16-QAM", _PLAIN), ("8-PSK", _PLAIN):
        cells = (
            _ratio("bcjr-reduced", modulation, n, _impaired(model), model) for n in (128, 4096)
        )
        row(f"{modulation}, with an amplifier and all three errors", *cells)


def _changing() -> None:
    header("Doppler 1e-3, relative to block fading", "4-QAM, three paths", "16-QAM, EVA")
    for name in ("bcjr-reduced", "mmse", "ep"):
        cells = (
            _ratio(
                name,
                modulation,
                512,
                _moving(paths, 1e-3),
                replace(_PLAIN, channel=Multipath(paths)),
            )
            for modulation, paths in (("4-QAM", _THREE), ("16-QAM", EVA))
        )
        row(f"`{name}`", *cells)


def _long(modulation: str, model: LinkModel) -> list[str]:
    links = (link_over(model, modulation, 10, uncoded(bits)) for bits in (6480, 64_800))
    chosen = {"": receiver("bcjr-reduced")}
    short, long = seconds(*(partial(link.simulate, chosen, [1], 16) for link in links), repeats=1)
    peak = int(re.findall(r"VmHWM:\s*(\d+)", File("/proc/self/status").read_text())[0]) / 1024
    return [duration(long / 16), f"{long / short:.0f}×", f"{peak:.0f}"]


def _growth() -> None:
    header("64,800 bits, `bcjr-reduced`", "Time", "Growth", "MiB")
    moving = _moving(EVA, 1e-3)
    cases = {
        "4-QAM, amplifier and errors": ("4-QAM", _impaired(_PLAIN)),
        "4-QAM, EVA, Doppler 1e-3": ("4-QAM", moving),
        "the same, estimated": ("4-QAM", replace(moving, pilots=Pilots(16, 160))),
        "16-QAM, ETU at 15.36 MHz, Doppler 1e-4": ("16-QAM", _moving(_ETU, 1e-4)),
    }
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for words, case in cases.items():
            row(words, *fresh.apply(_long, case))


def main() -> None:
    for table in (_waveform, _changing, _growth):
        table()
        print()
