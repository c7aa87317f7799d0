"""What the tables' stages are told."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ftncore.calls import Call
from ftncore.modulation import modulation
from ftncore.tables.cells import Cells
from pipeline.execution.plan import ChunkSizes
from pipeline.work.specs import LinkSpec

_DOUBLINGS = 3


class Training(NamedTuple):
    link: LinkSpec
    relax: Call
    esn0_db: list[float]
    frames: int
    width: int  # real symbols in a frame
    chunk: Call = Call("pipeline.work.tables.chunk:compute")

    @property
    def sizes(self) -> ChunkSizes:
        return ChunkSizes.for_frames(self.width, _DOUBLINGS)


class Tables(NamedTuple):
    """What the tables of some receiver are for, at any SNR."""

    modulation: str
    bins: int
    tau: float | None = None  # None where the link has no such setting
    rolloff: float | None = None
    nyquist: bool = False  # the link is the Nyquist baseline, whose pulse may be another
    max_sweeps: int | None = None

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Tables":
        return cls(*(record[name] for name in cls._fields))

    @property
    def cells(self) -> Cells:
        rail = modulation(self.modulation).constellation.rail
        assert rail is not None
        return Cells(rail, self.bins)

    def noise_variance(self, esn0_db: float) -> float:
        return modulation(self.modulation).noise_variance(esn0_db)
