"""From the stages' files to a study's summary."""

import hashlib
from pathlib import Path

import numpy as np

from ftncore.catalogue import RECEIVERS
from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.receivers.cautions import whitening_caveats
from pipeline.report.laws import hold_to_the_laws
from pipeline.report.readings import read_off
from pipeline.report.summary import REPORTS, SUMMARY, Curve, ExitRow, Study
from pipeline.report.theory import limits_of
from pipeline.settings import Settings
from pipeline.settings.cautions import caveats
from pipeline.settings.files.curves import Foreign
from pipeline.settings.model import show
from pipeline.settings.values import LINKS
from pipeline.store.files import RESULTS, read_json, read_rows
from pipeline.tracking import provenance
from pipeline.work.curves import exit_chart, pairs
from pipeline.work.curves import files as curve_files
from pipeline.work.rates.plan import read_rates
from pipeline.work.tables.training import read_index
from pipeline.work.workspace import Workspace


def inputs_key() -> str:
    """Of all that the study's own report is made from."""
    names = ["channel.json", "tables/tables.json", "histograms/histograms.json", "rates.csv"]
    names += ["uncoded_ber.csv", "coded_ber.csv", curve_files.PASSES, exit_chart.FILE]
    names += map(pairs.file_name, LINKS)
    paths = [Path("params.yaml"), *sorted(RESULTS.glob("code/*")), *map(RESULTS.joinpath, names)]
    return key_of([hashlib.sha256(p.read_bytes()).hexdigest() for p in paths if p.exists()])


def current_study() -> Study | None:
    """The published study, if nothing that it was made from has changed."""
    try:
        study = Study.load(REPORTS / SUMMARY)
    except (UserError, ValueError):
        return None
    return study if study.inputs == inputs_key() and (REPORTS / "index.html").exists() else None


def summarise(settings: Settings, workspace: Workspace) -> Study:
    channel, taps = settings.channel, read_json(workspace.results / "channel.json")
    where = "own taps" if channel.taps else f"τ {channel.tau:g}, roll-off {channel.rolloff:g}"
    where += (
        f", {len(channel.paths)} Rayleigh path{'s' * (len(channel.paths) > 1)}"
        if channel.paths
        else ""
    )
    rates = read_rates(workspace.results) if settings.rates else []
    code = settings.code
    study = Study(
        title=settings.report.title or f"{settings.modulation}, {where}",
        settings=settings.flat(),
        target_ber=settings.report.target_ber,
        target_fer=settings.report.target_fer,
        references={link: settings.reference(link) for link in LINKS},
        curves=[curve for link in LINKS for curve in _curves(settings, link, workspace)],
        taps=np.round(taps["taps"], 6).tolist(),
        taps_imag=np.round(taps.get("taps_imag", []), 6).tolist(),
        symbols=settings.symbols,
        caveat=". Also, ".join([*caveats(settings), *whitening_caveats(settings)]) or None,
        uncertified_training_frames=sum(
            each["uncertified"] for each in read_index(workspace.results)
        ),
        commit=provenance.commit(),
        local_changes=provenance.has_local_changes(),
        versions=provenance.versions(),
        code=code.kind.method.format(**{k: show(v) for k, v in code}, distance=code.distance),
        exit=read_rows(workspace.results / exit_chart.FILE, ExitRow),
        rates=rates,
        **limits_of(settings, rates),
        overlays=[_by_ebn0(settings, each) for o in settings.report.overlays for each in o.curves],
        true_channel=True,
        choices=settings.report.choices,
    )
    hold_to_the_laws(settings, study)
    return study


def _curves(settings: Settings, link: str, workspace: Workspace) -> list[Curve]:
    rows, curves = curve_files.read_curves(workspace.results, link), []
    timed = curve_files.read_timings(workspace.results, link, workspace.store)
    timings, target = dict(zip(rows, timed, strict=False)), settings.report.target
    passes = curve_files.read_passes(workspace.results) if link == "coded" else []
    joint = pairs.read_pairs(workspace.results, link)
    readings = read_off(joint, target)
    for receiver in settings.link(link).receivers:
        name, own = receiver.name, [row for row in rows if row.receiver == receiver.name]
        if not own or name not in readings:
            raise UserError(f"the {link} results lack {name}; run `dvc repro`")
        needed, remark, gaps = readings[name]
        aim = needed.value if needed else own[-1].ebn0_db
        timing = timings.get(own[np.argmin([abs(row.ebn0_db - aim) for row in own])])
        own_passes = [row for row in passes if row.receiver == name]
        curves.append(
            Curve(
                link=link,
                receiver=name,
                label=settings.report.labels.get(
                    name, RECEIVERS[name].label if name in RECEIVERS else name
                ),
                rows=own,
                spectral_efficiency=settings.spectral_efficiency(link, receiver.at_nyquist),
                seconds_per_frame=timing.median if timing else None,
                seconds_quartiles=(timing.low, timing.high) if timing else None,
                built_in=receiver.kind if receiver.kind not in ("", name) else None,
                at_nyquist=receiver.at_nyquist,
                twin=settings.link(link).twin_of(receiver),
                needed=needed,
                remark=remark,
                gaps=gaps,
                passes=own_passes if len(own_passes) > len(own) else [],
            )
        )
    return curves


def _by_ebn0(settings: Settings, curve: Foreign) -> Foreign:
    shift = settings.esn0_db(curve.link, 0) if curve.axis == "esn0_db" and curve.link else 0
    return curve._replace(axis="ebn0_db", points=[(x - shift, y) for x, y in curve.points])
