"""Simulating a published study again, whole."""

import shutil
from pathlib import Path

from pipeline.execution.plan import Plan
from pipeline.publishing.verdicts import Verdict, verdicts
from pipeline.report.summarising import summarise
from pipeline.report.summary import Curve, Study
from pipeline.running import study
from pipeline.settings import Settings
from pipeline.store.chunks import Store
from pipeline.work import describe
from pipeline.work.curves.description import Curves
from pipeline.work.curves.files import Row, row_of
from pipeline.work.curves.plan import simulate_point
from pipeline.work.curves.search import Request
from pipeline.work.tables.supply import TableSupply
from pipeline.work.workspace import Workspace


def repeated(
    settings: Settings, published: Study, scratch: Path, store: Store
) -> Plan[list[Verdict]]:
    steps, workspace = describe.steps(settings), Workspace(scratch, store)
    yield from study.compute(steps, workspace)
    again = summarise(settings, workspace)
    shutil.rmtree(scratch)
    more = yield [
        _point(steps[f"{curve.link}_ber"], stated)
        for curve in published.curves
        for stated in _not_chosen(curve, again)
        if settings.link(curve.link).is_auto
    ]
    return list(verdicts(published, again, more))


def _not_chosen(published: Curve, again: Study) -> list[Row]:
    """Where counts differ at all, an automatic grid may take other points."""
    ours = again.curve(published.link, published.receiver)
    chosen = {row.ebn0_db for row in ours.rows} if ours else None
    return [row for row in published.rows if chosen and row.ebn0_db not in chosen]


def _point(curves: Curves, stated: Row) -> Plan[tuple[str, Row]]:
    stop = curves.stop._replace(max_frames=min(stated.frames, curves.stop.max_frames))
    requests, supply = (
        {stated.receiver: Request(stated.ebn0_db, stop)},
        TableSupply(curves.receivers),
    )
    (rate,) = yield from simulate_point(curves, supply, stated.ebn0_db, requests, None)
    return curves.link.purpose, row_of(rate)
