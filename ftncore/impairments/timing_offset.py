"""The receiver samples late."""

from dataclasses import dataclass

from ftncore.impairments import Impairment


@dataclass(frozen=True)
class TimingOffset(Impairment):
    timing: float
    is_linear = True
