"""What a worker is told. A chunk's key is a function of these, so it can leave nothing out."""

from dataclasses import dataclass, replace
from typing import Any

from ftncore.view import View
from pipeline.keys.calls import Call


@dataclass(frozen=True)
class LinkSpec:
    """How frames are made, at any SNR."""

    seed: int
    purpose: str  # each has random streams of its own
    channel: Call  # from the constellation and the frame's length to the signal chain
    nyquist: Call  # the same at τ = 1
    modulation: Call
    scheme: Call
    interleaved: bool = False
    estimator: Call | None = None  # a user's

    def at_nyquist_rate(self) -> "LinkSpec":
        return replace(self, channel=self.nyquist)


@dataclass(frozen=True)
class ReceiverSpec:
    detect: Call
    view: View
    relax: Call | None = None
    passes: int = 1
    revision: str | None = None
    early_stop: bool = True

    @property
    def is_users(self) -> bool:
        return "bundle" in self.detect.arguments

    def seeing(self, **view: Any) -> "ReceiverSpec":
        return replace(self, view=self.view._replace(**view))
