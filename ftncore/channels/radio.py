"""A link as it is really built, in plain numbers. Time is in Nyquist intervals T."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ftncore.channels.pulse import Pulse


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


class Carriers(NamedTuple):
    number: int = 1
    spacing: float = 0.0


class Antennas(NamedTuple):
    transmit: int = 1
    receive: int = 1

    def surplus(self, dimensions: int) -> int:
        """The real symbols of one time that are more than the receiver has equations for."""
        return max(0, self.transmit * dimensions - 2 * self.receive)


@dataclass(frozen=True)
class Precoder:
    kind: str  # eigen, gtmh, thp, or a user's: matrix or filter
    digest: str = ""  # which stands for its weights
    weights: Any = field(default=None, compare=False)  # (pulses, symbols), or a filter's (taps, 1)

    @property
    def is_given(self) -> bool:
        return self.weights is not None

    @property
    def is_complex(self) -> bool:
        return self.is_given and self.weights.dtype.kind == "c"

    @property
    def description(self) -> str:
        """Of a user's."""
        pulses, symbols = self.weights.shape
        if self.kind == "filter":
            return f"a filter of {pulses} taps"
        return f"a matrix that sends {symbols} symbols on {pulses} pulses"


class Radio(NamedTuple):
    tau: float
    pulse: Pulse
    truncation_db: float = -50.0
    paths: tuple[Path, ...] = ()
    doppler: float = 0.0
    amplifier: Amplifier | None = None
    errors: FrontEndErrors = FrontEndErrors()
    pilots: Pilots | None = None
    carriers: Carriers = Carriers()
    antennas: Antennas = Antennas()
    precoder: Precoder | None = None

    @property
    def streams(self) -> int:
        """The symbols that are sent at once."""
        return self.carriers.number * self.antennas.transmit

    @property
    def is_multiple(self) -> bool:
        """Whether it has several carriers or antennas."""
        return self.streams * self.antennas.receive > 1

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
