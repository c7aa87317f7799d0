"""The receivers of one link, and the key of each one's chunks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from pipeline.keys.calls import Call
from pipeline.keys.hashing import key_of
from pipeline.work.specs import ReceiverSpec
from pipeline.work.tables.description import Tables, Training


class TableChoice(NamedTuple):
    kind: Literal["fitted", "raw"]
    esn0_db: float | None  # None is the point's own


class ReceiverSet(NamedTuple):
    """Some receivers, with how to make the tables of those that have one."""

    specs: list[tuple[str, ReceiverSpec]]
    choices: Mapping[str, TableChoice] = {}
    training: Training | None = None
    tables: Tables | None = None


def series_key(chunk: Call, receiver: ReceiverSpec) -> str:
    """Without ISI τ plays no part, so those chunks serve every τ."""
    link = chunk.arguments["link"]
    if receiver.view == "nyquist":
        chunk = chunk.given(link=replace(link, channel=link.nyquist))
    return key_of(chunk, receiver)
