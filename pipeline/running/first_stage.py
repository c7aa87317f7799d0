"""The stage `code`, which always runs first."""

from pipeline.errors import warn
from pipeline.running.layout import upgrade
from pipeline.running.review import review
from pipeline.running.stage import started, write_keys


def begin() -> None:
    with started() as settings:
        upgrade()
        for caution in review(settings, write_keys(settings)):
            warn(caution)
