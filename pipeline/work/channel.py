"""The channel stage's file."""

from dataclasses import asdict
from typing import NamedTuple

from pipeline.files import RESULTS, read_json, write_json
from pipeline.settings.model import Channel
from pipeline.source import key_of, source_hash

CHANNEL = RESULTS / "channel.json"


class Taps(NamedTuple):
    values: list[float]
    key: str  # from the recipe, since the values' last bits differ between processors


def write_channel(channel: Channel) -> None:
    key = key_of(channel.recipe, source_hash("ftncore.whitening"))
    write_json(CHANNEL, indent=2, key=key, **asdict(channel.whitening))


def read_taps() -> Taps:
    contents = read_json(CHANNEL)
    return Taps(contents["taps"], contents["key"])
