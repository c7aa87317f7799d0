"""What a worker is told. A chunk's key is a function of these, so it can leave nothing out."""

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Call:
    """A function, named as `module:name`, with keyword arguments. Its code enters the key."""

    target: str
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def bind(self) -> Callable[..., Any]:
        return functools.partial(pkgutil.resolve_name(self.target), **self.arguments)

    def given(self, **more: Any) -> "Call":
        return Call(self.target, {**self.arguments, **more})


@dataclass(frozen=True)
class LinkSpec:
    """How frames are made, at any SNR."""

    seed: int
    purpose: str  # each has random streams of its own
    channel: Call  # from the constellation and the frame's length to the channel's ends
    nyquist: Call  # the same for the frames that `nyquist` hears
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


@dataclass(frozen=True)
class Bundle:
    """A user's receiver, with all the files that it is given."""

    file: str
    digests: Mapping[str, str]  # of those files, and of ftn's that they import
    packages: Mapping[str, str]  # of the installed packages that they import
    files: Mapping[str, bytes] = field(compare=False, repr=False)
    name: str = field(compare=False)
    parameters: frozenset[str] = field(compare=False)  # those that its `detect` names
    takes_complex: bool = field(compare=False)
