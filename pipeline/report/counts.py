"""What follows from the counts of errors alone, and so can be told as soon as a link has them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ftncore.analysis.laws import MARGIN
from ftncore.analysis.statistics import Estimate
from ftncore.catalogue import is_reserved
from pipeline.errors import UserError
from pipeline.report.laws import hold_to_the_laws
from pipeline.report.naming import baseline_of, method_of, title_of
from pipeline.report.readings import read_off
from pipeline.report.signal import output_backoffs_db
from pipeline.report.summary import Cost, Curve, Study
from pipeline.report.wording import headline, usual_label
from pipeline.settings import Settings
from pipeline.settings.fairness import doubts
from pipeline.settings.values import LINKS
from pipeline.work.curves import edges, estimates, ledger, pairs
from pipeline.work.curves import files as curve_files
from pipeline.work.workspace import Workspace

_MARGIN_DB, _LEAST_MARGIN = 0.5, 1.05
_NOT_IN_THE_HEADLINE: dict[str, Any] = {
    "taps": [],
    "caveat": None,
    "uncertified_training_frames": 0,
    "commit": None,
    "local_changes": False,
    "versions": {},
}


def announce(link: str, settings: Settings, workspace: Workspace) -> None:
    """Print the link's part of the headline."""
    if settings.link(link).receivers:
        print(headline(study_of(settings, workspace, [link], **_NOT_IN_THE_HEADLINE)), flush=True)


def study_of(settings: Settings, workspace: Workspace, links: Sequence[str], **rest: Any) -> Study:
    shared = {link: pairs.read_pair_rows(workspace.results, link) for link in links}
    study = Study(
        title=settings.report.title or title_of(settings),
        settings=settings.flat(),
        target_ber=settings.report.target_ber,
        target_fer=settings.report.target_fer,
        references={link: settings.reference(link) for link in LINKS},
        curves=[c for link in links for c in _curves(settings, link, shared[link], workspace)],
        pairs=shared,
        symbols=settings.symbols,
        output_backoffs_db=output_backoffs_db(settings),
        bandwidth_name=settings.bandwidth,
        doubts=list(doubts(settings, links)),
        baseline=baseline_of(settings),
        link_method=method_of(settings),
        **rest,
    )
    hold_to_the_laws(settings, study)
    return study


def _curves(
    settings: Settings, link: str, shared: list[pairs.PairRow], workspace: Workspace
) -> list[Curve]:
    rows, curves = curve_files.read_curves(workspace.results, link), []
    timings = curve_files.read_timings(workspace.results, link)
    passes = curve_files.read_passes(workspace.results) if link == "coded" else []
    listed = ledger.read_ledger(workspace.results, link)
    errors = estimates.read_estimates(workspace.results, link) if settings.estimation else []
    tried = {row.receiver: row for row in edges.read_edges(workspace.results, link)}
    readings = read_off(pairs.joint_counts(shared), settings.report.target)
    for receiver in settings.link(link).receivers:
        name, own = receiver.name, [row for row in rows if row.receiver == receiver.name]
        if not own or name not in readings:
            raise UserError(
                f"the {link} results have no curve for the receiver {name}; run `ftn run` to "
                "simulate it"
            )
        needed, remark, gaps = readings[name]
        aim = needed.value if needed else own[-1].ebn0_db
        timing = timings.get(own[np.argmin([abs(row.ebn0_db - aim) for row in own])])
        chunks = [listed[name, row.ebn0_db] for row in own]
        own_passes = [row for row in passes if row.receiver == name]
        curves.append(
            Curve(
                link=link,
                receiver=name,
                label=settings.report.labels.get(name, usual_label(name, not receiver.kind)),
                rows=own,
                spectral_efficiency=settings.spectral_efficiency(link, receiver.at_nyquist),
                occupied_efficiency=settings.spectral_efficiency(
                    link, receiver.at_nyquist, "occupied"
                ),
                seconds_per_frame=timing.median if timing else None,
                seconds_quartiles=(timing.low, timing.high) if timing else None,
                built_in=None if name == receiver.kind and is_reserved(name) else receiver.receiver,
                options=receiver.options if receiver.kind else {},
                llr=str(receiver.llr or ""),
                costs=list(map(_cost, chunks, map(timings.get, own))),
                chunks=[[chunk[3:6] for chunk in point] for point in chunks],
                at_nyquist=receiver.at_nyquist,
                twin=settings.link(link).twin_of(receiver),
                knows_channel=receiver.known_channel and bool(settings.estimation),
                informed_twin=settings.link(link).informed_twin_of(receiver) if errors else None,
                estimates=[row for row in errors if row.receiver == name],
                needed=needed,
                remark=remark,
                gaps=gaps,
                passes=own_passes if len(own_passes) > len(own) else [],
                continuous=_if_worse(tried.get(name), own, settings.report.target.quantity),
            )
        )
    return curves


def _cost(chunks: list[ledger.ChunkRow], timing: curve_files.Timing | None) -> Cost:
    mean = np.average([each.operations for each in chunks], weights=[e.frames for e in chunks])
    return Cost(None if np.isnan(mean) else float(f"{mean:.5g}"), timing.median if timing else None)


def _if_worse(
    tried: edges.EdgeRow | None, rows: list[curve_files.Row], quantity: str
) -> edges.EdgeRow | None:
    """If all of the interval of their difference lies beyond the margin."""
    if not tried:
        return None
    (row,) = (each for each in rows if each.ebn0_db == tried.ebn0_db)
    margin = _margin(row, rows, quantity)
    allowed = Estimate(*(margin * each for each in curve_files.error_rate(row, quantity)))
    return tried if tried.estimate.minus(allowed).low > 0 else None


def _margin(row: curve_files.Row, rows: list[curve_files.Row], quantity: str) -> float:
    """Where a curve is shallow, a small rise of the error rate already costs much Eb/N0."""
    near = sorted(rows, key=lambda each: abs(each.ebn0_db - row.ebn0_db))[:2]
    snrs, rates = [each.ebn0_db for each in near], [getattr(each, quantity) for each in near]
    if len(near) < 2 or not all(rates):
        return MARGIN
    slope = np.log(rates[0] / rates[1]) / (snrs[1] - snrs[0])
    return float(np.exp(np.clip(slope * _MARGIN_DB, np.log(_LEAST_MARGIN), np.log(MARGIN))))
