"""Whether all that a bundle states follows from its settings and the counts of its chunks."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.publishing.reports import Saved
from pipeline.receivers.users_files import digests_of
from pipeline.report.readings import read_off
from pipeline.report.summary import Curve, Study
from pipeline.settings import Settings
from pipeline.sweeps.pooling import pooled
from pipeline.sweeps.summary import Sweep
from pipeline.work.curves.files import figures_of
from pipeline.work.curves.pairs import Pairs, joint_counts


def contradictions(saved: Saved, settings: Sequence[Settings], is_same_ftn: bool) -> Iterator[str]:
    """`settings` are those of its runs. Another ftn may word or estimate things differently."""
    for run, own in zip(saved.runs, settings, strict=True):
        found = [*_of_counts(run.study), *(_of_readings(run.study, own) if is_same_ftn else ())]
        yield from (f"{text}{f' ({run.label})' * bool(run.label)}" for text in found)
    if not is_same_ftn:
        return
    if isinstance(sweep := saved.summary, Sweep) and sweep.pooled is not sweep.combinations:
        yield from _of_pooling(sweep, settings)
    with tempfile.TemporaryDirectory() as folder:
        saved.write_numbers(Path(folder))
        for path in sorted(filter(Path.is_file, Path(folder).rglob("*"))):
            name = path.relative_to(folder)
            if not (name.is_file() and name.read_bytes() == path.read_bytes()):
                yield f"{name} does not have the numbers of {saved.folder / saved.summary_name}"


def _of_counts(study: Study) -> Iterator[str]:
    for curve in study.curves:
        totals = [(row.frames, row.frame_errors, row.bit_errors) for row in curve.rows]
        if totals != [tuple(map(sum, zip(*chunks, strict=True))) for chunks in curve.chunks]:
            yield f"the counts of {curve.link} {curve.receiver} are not the sums of their chunks"


def _of_readings(study: Study, settings: Settings) -> Iterator[str]:
    flat = settings.flat()
    for key in sorted({key for key, _ in flat.items() ^ study.settings.items()}):
        yield f"the report states another {key} than the settings have"
    if study.digests != digests_of(settings):
        yield "the report was made from other files than the bundle has"
    if study.target != settings.report.target:
        yield "the report has another target error rate than the settings"
    for link, rows in study.pairs.items():
        readings = read_off(joint := joint_counts(rows), study.target)
        for curve in study.curves_of(link):
            reading = readings.get(curve.receiver)
            if not (reading and _follow(curve, joint) and _are_alike(curve, reading)):
                yield f"the results of {link} {curve.receiver} do not follow from its counts"


def _follow(curve: Curve, joint: Pairs) -> bool:
    counts = [each.first for each in joint[curve.receiver, curve.receiver].values()]
    return _are_close([row[2:10] for row in curve.rows], list(map(figures_of, counts)))


def _are_alike(first: Any, second: Any) -> bool:
    """In the required Eb/N0 and the gaps."""
    return first.gaps.keys() == second.gaps.keys() and _are_close(
        *([each.needed or (), *each.gaps.values()] for each in (first, second))
    )


def _are_close(first: Sequence[Any], second: Sequence[Any]) -> bool:
    a, b = (np.array([number for row in each for number in row]) for each in (first, second))
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-4, atol=1e-12)


def _of_pooling(sweep: Sweep, settings: Sequence[Settings]) -> Iterator[str]:
    done = [each for each in sweep.combinations if each.study]
    again = pooled(
        [replace(e, settings=s, linear=None) for e, s in zip(done, settings, strict=False)]
    )
    stated, found = (
        [curve for each in every if each.study for curve in each.study.curves]
        for every in (sweep.pooled, again)
    )
    if [c.rows for c in stated] != [c.rows for c in found] or not all(
        map(_are_alike, stated, found)
    ):
        yield "the pooled results do not follow from those of the seeds"
