"""What the stages are told."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from ftncore.modulation import modulation
from ftncore.tables.cells import Cells
from pipeline.execution.plan import ChunkSizes
from pipeline.settings.sections import Target
from pipeline.work.specs import Call, LinkSpec, ReceiverSpec


class Training(NamedTuple):
    link: LinkSpec
    relax: Call
    esn0_db: list[float]
    frames: int
    width: int  # real symbols in a frame
    chunk: Call = Call("pipeline.work.training_chunk:compute")


class Tables(NamedTuple):
    modulation: str
    bins: int

    @property
    def cells(self) -> Cells:
        rail = modulation(self.modulation).pam.rail
        assert rail is not None
        return Cells(rail, self.bins)

    def noise_variance(self, esn0_db: float) -> float:
        return modulation(self.modulation).noise_variance(esn0_db)


class TableChoice(NamedTuple):
    kind: Literal["fitted", "raw"]
    esn0_db: float | None  # None is the point's own


class Cast(NamedTuple):
    """Some receivers, with how to make the tables of those that have one."""

    receivers: list[tuple[str, ReceiverSpec]]
    choices: Mapping[str, TableChoice] = {}
    training: Training | None = None
    tables: Tables | None = None


class Stop(NamedTuple):
    frame_errors: int
    max_frames: int


class Curves(NamedTuple):
    """A link's error rates."""

    link: LinkSpec
    cast: Cast
    grid: Mapping[float, float]  # Es/N0 by Eb/N0; empty if the points are to be found
    esn0_over_ebn0_db: float
    target: Target | None  # if the points depend on it
    first_guess_db: float
    stop: Stop
    data_bits: int
    sizes: ChunkSizes
    exit_chunk: Call | None
    chunk: Call = Call("pipeline.work.error_chunk:compute")

    def esn0_db(self, ebn0_db: float) -> float:
        return self.grid.get(ebn0_db, round(ebn0_db + self.esn0_over_ebn0_db, 6) + 0.0)


class Rates(NamedTuple):
    link: LinkSpec  # with the study's own frames, for the receivers
    long_link: LinkSpec  # for the channel, whose rate a short frame's ends would raise
    frame_symbols: int
    long_symbols: int
    cast: Cast
    esn0_db: list[float]
    symbols: int
    states: int
    exact: bool
    tau: float
    spectrum: Call
    nyquist_spectrum: Call
    fades: bool
    channel_chunk: Call = Call("pipeline.work.rate_chunk:of_channel")
    receiver_chunk: Call = Call("pipeline.work.rate_chunk:of_receivers")
