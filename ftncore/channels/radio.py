"""A link as it is really built, in plain numbers. Time is in Nyquist intervals T."""

from collections.abc import Sequence
from typing import NamedTuple


class Path(NamedTuple):
    delay: float
    power_db: float  # its mean
    k_factor: float = 0.0  # the power of its direct part over that of its diffuse part


Paths = Sequence[Path]


class Amplifier(NamedTuple):
    model: str  # rapp, saleh or table
    backoff_db: float  # of the input
    smoothness: float = 2.0  # Rapp's
    table: tuple[tuple[float, float, float], ...] = ()  # amplitudes in and out, and radians


class FrontEndErrors(NamedTuple):
    timing: float = 0.0  # the sampler's delay, over τT
    frequency: float = 0.0
    linewidth: float = 0.0


class Pilots(NamedTuple):
    length: int  # of a block
    every: int | None = None  # data symbols between blocks

    def blocks(self, data_symbols: int) -> int:
        return -(-data_symbols // (self.every or data_symbols))

    def frame_symbols(self, data_symbols: int) -> int:
        return data_symbols + self.length * self.blocks(data_symbols)


class Radio(NamedTuple):
    tau: float
    rolloff: float
    truncation_db: float = -50.0
    paths: tuple[Path, ...] = ()
    doppler: float = 0.0
    amplifier: Amplifier | None = None
    errors: FrontEndErrors = FrontEndErrors()
    pilots: Pilots | None = None

    @property
    def changes(self) -> bool:
        """Whether the receiver's G changes along the frame."""
        return bool(self.doppler or self.pilots)

    @property
    def distorts(self) -> bool:
        return bool(self.amplifier or any(self.errors))

    @property
    def delays(self) -> list[float]:
        """After the first path's, by which the receiver sets its clock."""
        given = [path.delay for path in self.paths] or [0.0]
        return [delay - min(given) for delay in given]
