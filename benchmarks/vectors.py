"""Floating-point instructions in the machine code that are vector ones"""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile

from benchmarks.measure import header, reception, row

_ARITHMETIC = re.compile(
    r"^\s+v?(?:add|sub|mul|div|min|max|sqrt|fn?m(?:add|sub)\d+)([ps])[sd]\s", re.M
)
_TARGETS = {"this processor": None, "SSE2 alone": "x86-64"}


def count_instructions() -> dict[str, list[int]]:
    """Compile and run each kernel; count its packed and its scalar arithmetic."""
    import ftncore
    from ftncore.codes import _convolutional, _list, _short_list, _successive
    from ftncore.codes.ldpc import _decoder
    from ftncore.detectors import _cavities, _demap, _trellis, _wiener, _windows, m_bcjr
    from ftncore.detectors.sdr import _certificate, _stretches

    y, taps, pam, variance, *_ = reception(8)
    x = ftncore.SdrDetector(taps, pam).relax(y)
    llrs = ftncore.SdrRefiner(taps, pam).llrs(y, x, variance)
    for detector in (
        ftncore.BcjrDetector,
        ftncore.MmseDetector,
        ftncore.EpDetector,
        ftncore.MBcjrDetector,
    ):
        detector(taps, pam).llrs(y, variance)
    for list_size in (1, 8, 16):
        ftncore.PolarCode(256, 192).decode(llrs, list_size)
    ftncore.LdpcCode.nr(256, 128).decode(llrs)
    ftncore.ConvolutionalCode(126).decode(llrs)
    kernels = {
        "SDR sweeps": _stretches._settle,
        "certificate": _certificate._gaps,
        "trellis": _trellis._forward_backward,
        "refiner": _windows._demap,
        "demapper": _demap._demap,
        "MMSE": _wiener._solve,
        "EP": _cavities._propagate,
        "M-BCJR": m_bcjr._llrs,
        "SC": _successive._decode,
        "lists up to 8": _short_list._decode,
        "longer lists": _list._decode,
        "LDPC": _decoder._propagate,
        "convolutional": _convolutional.bcjr,
    }
    counts = {}
    for name, compiled in kernels.items():
        kinds = _ARITHMETIC.findall("".join(compiled.inspect_asm().values()))  # type: ignore[attr-defined]
        counts[name] = [kinds.count("p"), kinds.count("s")]
    return counts


def main() -> None:
    if platform.machine() != "x86_64":
        print("Skipped: this reads x86 assembly.")
        return
    columns = []
    for processor in _TARGETS.values():
        chosen = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""} if processor else {}
        with tempfile.TemporaryDirectory() as cache:  # cached code cannot be inspected
            environment = {**os.environ, **chosen, "NUMBA_CACHE_DIR": cache}
            columns.append(
                json.loads(
                    subprocess.check_output([sys.executable, "-m", __name__], env=environment)
                )
            )
    header("Kernel", *_TARGETS)
    for name in columns[0]:
        row(name, *(f"{column[name][0]} of {sum(column[name])}" for column in columns))


if __name__ == "__main__":
    print(json.dumps(count_instructions()))
