"""What a worker is told. A chunk's key is a function of these, so it can leave nothing out."""

from dataclasses import dataclass
from typing import Literal

from pipeline.keys.calls import Call


@dataclass(frozen=True)
class LinkSpec:
    """How frames are made, at any SNR."""

    seed: int
    purpose: str  # each has random streams of its own
    channel: Call  # from the constellation and the frame's length to the signal chain
    nyquist: Call  # the same for the frames that `nyquist` gets
    modulation: Call
    scheme: Call
    interleaved: bool = False


@dataclass(frozen=True)
class ReceiverSpec:
    detect: Call
    view: Literal["model", "plain", "nyquist"] = "model"
    relax: Call | None = None
    passes: int = 1
    revision: str | None = None
