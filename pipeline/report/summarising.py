"""From the stages' files to a study's summary."""

from pathlib import Path

import numpy as np

from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.receivers.cautions import whitening_caveats
from pipeline.receivers.users_files import digests_of
from pipeline.report.counts import study_of
from pipeline.report.intact import is_altered, is_intact
from pipeline.report.summary import REPORTS, SUMMARY, ExitRow, Study
from pipeline.report.theory import limits_of
from pipeline.settings import Settings
from pipeline.settings.caveats import caveats
from pipeline.settings.files.curves import Foreign
from pipeline.settings.flat import readings
from pipeline.settings.values import LINKS
from pipeline.store.files import RESULTS, digest_of, read_json, read_rows
from pipeline.tracking import provenance
from pipeline.tracking.version import source_digest
from pipeline.work import outside
from pipeline.work.curves import edges, estimates, exit_chart, ledger, pairs
from pipeline.work.curves import files as curve_files
from pipeline.work.rates.plan import read_rates
from pipeline.work.tables.files import USED_TABLES
from pipeline.work.workspace import Workspace


def inputs_key() -> str:
    """Of all that the study's own report is made from."""
    names = ["channel.json", "tables/tables.json", "histograms/histograms.json", "rates.csv"]
    names += ["uncoded_ber.csv", "coded_ber.csv", curve_files.PASSES, exit_chart.FILE]
    names += [*map(pairs.file_name, LINKS), *map(estimates.file_name, LINKS)]
    names += [*map(edges.file_name, LINKS), *outside.FILES.values()]
    names += [*map(ledger.file_name, LINKS), f"{USED_TABLES}/{USED_TABLES}.json"]
    paths = [Path("params.yaml"), *sorted(RESULTS.glob("code/*")), *map(RESULTS.joinpath, names)]
    return key_of([digest_of(p.read_bytes()) for p in paths if p.exists()], source_digest())


def _published() -> Study | None:
    try:
        return None if is_altered(REPORTS, SUMMARY) else Study.load(REPORTS / SUMMARY)
    except (UserError, ValueError):
        return None


def current_study() -> Study | None:
    """The published study, if its report is intact and its inputs are as they were."""
    is_current = is_intact(REPORTS) and (study := _published()) and study.inputs == inputs_key()
    return study if is_current else None


def keep_what_was_measured(study: Study) -> None:
    """Chunks from `dvc pull` have no times, but the report that came with them has.

    A report that is written again from the same inputs keeps its origin too, and so its bytes.
    """
    if not (published := _published()):
        return
    if is_same := published.inputs == study.inputs:
        for name in ("commit", "local_changes", "versions", "seconds"):
            setattr(study, name, getattr(published, name))
    for old in published.curves:
        if not (new := study.curve(old.link, old.receiver)) or not set(old.rows) <= set(new.rows):
            continue
        if is_same or new.seconds_per_frame is None:
            new.seconds_per_frame = old.seconds_per_frame
            new.seconds_quartiles = old.seconds_quartiles
        times = {row: cost.seconds for row, cost in zip(old.rows, old.costs, strict=False)}
        new.costs = [
            cost if cost.seconds and not is_same else cost._replace(seconds=times.get(row))
            for row, cost in zip(new.rows, new.costs, strict=True)
        ]


def summarise(settings: Settings, workspace: Workspace) -> Study:
    taps, code = read_json(workspace.results / "channel.json"), settings.code
    rates = read_rates(workspace.results) if settings.rates else []
    cautions = [*caveats(settings), *whitening_caveats(settings)]
    cautions += (stale := list(outside.stale_caveats(workspace.results)))
    tables = read_json(workspace.results / USED_TABLES / f"{USED_TABLES}.json")["records"]
    return study_of(
        settings,
        workspace,
        LINKS,
        taps=np.round(taps["taps"], 6).tolist(),
        taps_imag=np.round(taps.get("taps_imag", []), 6).tolist(),
        caveat=". Also, ".join(cautions) or None,
        uncertified_training_frames=sum(t["uncertified"] for t in tables if not t["max_sweeps"]),
        tables=tables,
        digests=digests_of(settings),
        reads_outside=bool(stale),
        commit=provenance.commit(),
        local_changes=provenance.has_local_changes(),
        versions=provenance.versions(),
        code=code.in_words,
        exit=read_rows(workspace.results / exit_chart.FILE, ExitRow),
        rates=rates,
        **limits_of(settings, rates),
        overlays=[_by_ebn0(settings, each) for o in settings.report.overlays for each in o.curves],
        files=readings(settings),
        true_channel=True,
        choices=settings.report.choices,
    )


def _by_ebn0(settings: Settings, curve: Foreign) -> Foreign:
    shift = settings.esn0_db(curve.link, 0) if curve.axis == "esn0_db" and curve.link else 0
    return curve._replace(axis="ebn0_db", points=[(x - shift, y) for x, y in curve.points])
