"""Signal processing for faster-than-Nyquist experiments. Frames lie on the first axis.

The names here are the library's public surface. Each is imported on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ftncore.analysis.rates import information_rate as information_rate
    from ftncore.channels.whitening import whitened_taps as whitened_taps
    from ftncore.codes.convolutional import ConvolutionalCode as ConvolutionalCode
    from ftncore.codes.ldpc.code import LdpcCode as LdpcCode
    from ftncore.codes.polar import PolarCode as PolarCode
    from ftncore.constellations import Apsk as Apsk
    from ftncore.constellations import Pam as Pam
    from ftncore.constellations import Psk as Psk
    from ftncore.constellations import Qam as Qam
    from ftncore.detectors.bcjr import BcjrDetector as BcjrDetector
    from ftncore.detectors.ep import EpDetector as EpDetector
    from ftncore.detectors.fde import FdeDetector as FdeDetector
    from ftncore.detectors.m_bcjr import MBcjrDetector as MBcjrDetector
    from ftncore.detectors.mmse import MmseDetector as MmseDetector
    from ftncore.detectors.reduced_bcjr import ReducedBcjrDetector as ReducedBcjrDetector
    from ftncore.detectors.refined import SdrRefiner as SdrRefiner
    from ftncore.detectors.sdr.detector import SdrDetector as SdrDetector

_HOMES = {
    "Apsk": "constellations",
    "BcjrDetector": "detectors.bcjr",
    "ConvolutionalCode": "codes.convolutional",
    "EpDetector": "detectors.ep",
    "FdeDetector": "detectors.fde",
    "LdpcCode": "codes.ldpc.code",
    "MBcjrDetector": "detectors.m_bcjr",
    "MmseDetector": "detectors.mmse",
    "Pam": "constellations",
    "PolarCode": "codes.polar",
    "Psk": "constellations",
    "Qam": "constellations",
    "ReducedBcjrDetector": "detectors.reduced_bcjr",
    "SdrDetector": "detectors.sdr.detector",
    "SdrRefiner": "detectors.refined",
    "information_rate": "analysis.rates",
    "whitened_taps": "channels.whitening",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ftncore' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ftncore.{_HOMES[name]}"), name)
