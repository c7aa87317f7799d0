"""What a worker is told. A chunk's key is a function of these, so it can leave nothing out."""

from dataclasses import dataclass, replace
from typing import Any

from ftncore.calls import Call
from ftncore.view import View


@dataclass(frozen=True)
class LinkSpec:
    """How frames are made, at any SNR."""

    seed: int
    purpose: str  # each has random streams of its own
    engine: Call  # from the modulation and the frame's length
    nyquist: Call | None  # the baseline's
    modulation: Call
    scheme: Call
    batch_frames: int  # those that are made and detected at once
    interleaved: bool = False
    estimator: Call | None = None

    @property
    def has_users_estimator(self) -> bool:
        return bool(self.estimator and "bundle" in self.estimator.arguments)

    def seen_as(self, view: View) -> "LinkSpec":
        """Without what a receiver of that view does not use."""
        engine = (view.at_nyquist and self.nyquist) or self.engine
        estimator = None if view.knows_channel else self.estimator
        return replace(self, engine=engine, nyquist=None, estimator=estimator)


@dataclass(frozen=True)
class ReceiverSpec:
    detect: Call
    view: View
    relax: Call | None = None
    passes: int = 1
    revision: str | None = None
    early_stop: bool = True
    quantise: Call | None = None

    @property
    def is_users(self) -> bool:
        return "bundle" in self.detect.arguments

    def seeing(self, **view: Any) -> "ReceiverSpec":
        return replace(self, view=self.view._replace(**view))
