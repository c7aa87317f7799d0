"""What the tables' stages are told."""

from typing import NamedTuple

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
    modulation: str
    bins: int

    @property
    def cells(self) -> Cells:
        rail = modulation(self.modulation).constellation.rail
        assert rail is not None
        return Cells(rail, self.bins)

    def noise_variance(self, esn0_db: float) -> float:
        return modulation(self.modulation).noise_variance(esn0_db)
