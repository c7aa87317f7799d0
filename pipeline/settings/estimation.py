"""The section `estimation`."""

from pathlib import PurePosixPath
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from pipeline.settings.parts import Part
from pipeline.settings.values import Count, Section, Whole, none_if_named_so


def _as_posix(file: str) -> str:
    return str(PurePosixPath(file.strip().replace("\\", "/")))


class Estimation(Section):
    pilots: Annotated[Whole, Field(ge=1, le=1024)]
    every: Annotated[Count | None, BeforeValidator(none_if_named_so)] = None
    file: Annotated[str, AfterValidator(_as_posix)] | None = None

    def part(self, streams: int) -> Part:
        data = f"every {self.every} data symbols" if self.every else "each frame's data"
        data += " in each stream" * (streams > 1)
        own = "a linear minimum mean-square error (LMMSE) estimator that knows its statistics"
        method = (
            f"A block of {self.pilots} pilot symbols precedes {data}, and both Eb and the spectral "
            f"efficiency include this overhead. The channel is estimated by {self.file or own}."
        )
        return Part("estimation", "estimated channel", method, excludes_taps=True)
