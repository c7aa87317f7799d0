"""The receivers of one link, and the key of each one's chunks."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from ftncore.calls import Call
from pipeline.keys.hashing import key_of
from pipeline.work.specs import ReceiverSpec
from pipeline.work.tables.description import Tables, Training


class TableChoice(NamedTuple):
    kind: Literal["fitted", "raw"]
    esn0_db: float | None  # None is the point's own
    tables: Tables


class ReceiverSet(NamedTuple):
    """Some receivers, with how to make the tables of those that have one."""

    specs: list[tuple[str, ReceiverSpec]]
    rivals: Mapping[str, Mapping[str, ReceiverSpec]] = {}  # a curve with some is the best of all
    choices: Mapping[str, TableChoice] = {}
    training: Training | None = None
    tables: Tables | None = None  # those that are built ahead


def series_key(chunk: Call, receiver: ReceiverSpec) -> str:
    """Chunks at Nyquist's rate serve every τ, and those with the channel known every estimator."""
    return key_of(chunk.given(link=chunk.arguments["link"].seen_as(receiver.view)), receiver)
