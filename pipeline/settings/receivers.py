"""An entry in a list of receivers."""

import json
from pathlib import PurePosixPath
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ftncore.catalogue import RECEIVERS, is_reserved
from ftncore.detectors.options import checked
from pipeline.settings.values import (
    Number,
    Section,
    Text,
    Whole,
    none_if_named_so,
    one_of,
    real_number,
    suggestion,
)

KNOWN = " with the channel known"
_TRUE = ("true", "yes", "on", "1", "t", "y")  # as pydantic reads them


def _with_levels(bits: int) -> int:
    if not 2 <= bits <= 16:
        raise ValueError(
            f"give from 2 to 16 bits, not {bits}. The quantiser has 2^bits − 1 levels, so 2 bits "
            "give the levels −clip, 0 and clip"
        )
    return bits


class Llr(Section):
    """How a detector's LLRs are clipped, and quantised if there are `bits`."""

    bits: Annotated[
        Annotated[Whole, AfterValidator(_with_levels)] | None, BeforeValidator(none_if_named_so)
    ] = None
    clip: Annotated[Number, Field(gt=0, le=1e6)] = 8.0

    def __str__(self) -> str:
        return f"LLRs {f'of {self.bits} bits ' * bool(self.bits)}clipped at ±{self.clip:g}"


class ReceiverEntry(Section):
    """A built-in receiver, perhaps under another name; or the user's own, if it has a file."""

    name: Text
    file: str | None = None
    receiver: str | None = None
    options: dict[str, Any] = {}
    llr: Annotated[Llr | None, BeforeValidator(none_if_named_so)] = None
    nyquist: bool = False  # it gets the frames at τ = 1
    known_channel: bool = False  # it is told what the others must estimate
    revision: Text | None = None  # a new one computes the receiver afresh

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().endswith(".py"):
            value = {"file": value.strip()}
        value = value if isinstance(value, dict) else {"name": value}
        options = value.get("options") or {}
        if not isinstance(options, dict):
            raise ValueError(
                "a receiver's options must be names with values, as in `options: {states: 8}`"
            )
        rate = " at Nyquist" if str(value.get("nyquist")).lower() in _TRUE else ""
        told = KNOWN if str(value.get("known_channel")).lower() in _TRUE else ""
        if isinstance(value.get("file"), str):
            if value.get("receiver"):
                raise ValueError(
                    "an entry may have either `file` (your own receiver) or `receiver` (a "
                    "built-in one), but not both"
                )
            path = PurePosixPath(value["file"].replace("\\", "/"))
            plain = json.loads(json.dumps(options, default=str))  # YAML has dates, too
            return {"name": path.stem + rate + told, **value, "file": str(path), "options": plain}
        if unknown := value.keys() - cls.model_fields.keys():
            key = str(unknown.pop())
            cure = (
                f"put it under options, as in `options: {{{key}: {value[key]}}}`"
                if any(key in kind.options for kind in RECEIVERS.values())
                else suggestion(key, cls.model_fields)
            )
            raise ValueError(f"{key} is an unknown key; {cure}")
        kind = one_of(RECEIVERS)(value.get("receiver") or value.get("name"))
        usual = (kind if RECEIVERS[kind].at_nyquist else kind + rate) + told
        name = value.get("name", usual) if value.get("receiver") else usual
        return {**value, "name": name, "receiver": kind, "options": _options(kind, options)}

    @model_validator(mode="after")
    def _has_its_own_name(self) -> Self:
        if is_reserved(self.name.lower()) and self.name.lower() != self.receiver:
            raise ValueError(
                f"{self.name} is the name of a built-in receiver. Give this entry another name "
                "with its key `name`"
            )
        is_plain = self.name.lower() == self.receiver and is_reserved(self.kind)
        if self.nyquist and is_plain and not RECEIVERS[self.kind].at_nyquist:
            raise ValueError(
                f"the name {self.name} is reserved for that receiver on the FTN link. This entry "
                f'has `nyquist: true`, so give it another name, such as "{self.name} at Nyquist"'
            )
        if self.known_channel and is_plain:
            raise ValueError(
                f"the name {self.name} is reserved for that receiver with channel estimation. "
                "This entry has `known_channel: true` (perfect CSI), so give it another name, "
                f'such as "{self.name}{KNOWN}"'
            )
        return self

    @property
    def kind(self) -> str:
        """Its name in the catalogue; empty for a user's own."""
        return self.receiver or ""

    @property
    def at_nyquist(self) -> bool:
        return self.nyquist or bool(self.kind and RECEIVERS[self.kind].at_nyquist)

    def __str__(self) -> str:
        details = [self.file or self.kind] if self.name != self.kind else []
        details += [f"{name} {value}" for name, value in self.options.items()]
        details += [str(self.llr)] if self.llr else []
        details += ["τ = 1"] if self.nyquist else []
        details += ["channel known"] if self.known_channel and KNOWN not in self.name else []
        details += [f"revision {self.revision}"] if self.revision else []
        return f"{self.name} ({', '.join(details)})" if details else self.name


def _options(kind: str, given: dict[str, Any]) -> dict[str, Any]:
    known = RECEIVERS[kind].options
    for name in given.keys() - known.keys():
        cure = suggestion(str(name), known) if known else "this receiver has no options"
        raise ValueError(f"{kind} has no option {name}; {cure}")
    stated = {
        k: v for k, v in given.items() if known[k] is not None or none_if_named_so(v) is not None
    }
    return {name: checked(name, real_number(value)) for name, value in stated.items()}
