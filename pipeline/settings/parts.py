"""A part of the link as the user knows it. No wording enters a chunk's key, so it is kept here."""

from typing import NamedTuple

from ftncore.impairments import Impairment


class Part(NamedTuple):
    key: str  # the setting that gives the link this part
    title: str  # its words in a study's title
    method: str  # its sentences in the report's method
    impairment: Impairment | None = None
    caveat: str = ""  # a warning that bears on the results
    excludes_taps: bool = False  # with it, the ISI has no whitened model with fixed taps
