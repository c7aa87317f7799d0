"""Writing a bundle from the study in the current folder."""

import platform
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from pipeline.errors import UserError
from pipeline.publishing import privacy, software
from pipeline.publishing.manifest import write_manifest
from pipeline.publishing.reports import Saved, saved_reports
from pipeline.receivers.packages import MISSING
from pipeline.receivers.users_files import bundles_of, digests_of
from pipeline.report.intact import is_altered
from pipeline.report.writing import PARAMS
from pipeline.settings import load_settings
from pipeline.store.files import digest_of
from pipeline.tracking.version import exact_version, source_digest

_PARAMS = Path("params.yaml")


def current_reports() -> list[Saved]:
    """All of them, if each was made from today's files by today's ftn."""
    if not (reports := list(saved_reports())):
        raise UserError("there are no results to publish. Run `ftn run` or `ftn sweep` first")
    for saved in reports:
        if cause := next(_why_stale(saved), None):
            is_python = saved.report.command.startswith("ftn.")
            raise UserError(
                f"the report in {saved.folder} cannot be published, because {cause}. Make it again "
                f"with {'the call' if is_python else 'the command'} below, which simulates only "
                f"what has changed{'; or delete that folder' * bool(saved.place)}.\n  "
                + saved.report.command
            )
    return reports


def _why_stale(saved: Saved) -> Iterator[str]:
    for name in (saved.summary_name, PARAMS.as_posix()):
        if is_altered(saved.folder, name):
            yield f"its {name} was altered"
    if not saved.place and saved.params != _PARAMS.read_bytes():
        yield "params.yaml has changed since"
    for study in (run.study for run in saved.runs):
        if source_digest() not in (version := study.versions.get("ftn", "unknown")):
            yield f"it was made by ftn {version}, and this is ftn {exact_version()}"
        if study.reads_outside:
            yield (
                "your code has read files outside receivers/, which a bundle would lack. Its page "
                "names them; move them into receivers/"
            )
    for name, digest in _digests(saved).items():
        if not (path := privacy.path_of(name)).is_file() or digest_of(path.read_bytes()) != digest:
            yield f"{name} has changed since"


def _digests(*reports: Saved) -> dict[str, str]:
    return {k: v for saved in reports for run in saved.runs for k, v in run.study.digests.items()}


def write_bundle(reports: list[Saved], root: Path) -> dict[str, str]:
    """Returns the place in the bundle of each of the user's files."""
    places = privacy.places_in_a_bundle(_digests(*reports))
    for name, place in places.items():
        (root / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(privacy.path_of(name), root / place)
    if new := privacy.renamed(places):
        names = "|".join(map(re.escape, sorted(new, key=len, reverse=True)))
        pattern = re.compile(rf"(?<![\w./-])(?:{names})(?![\w/-])")
        reports = [r.with_text(lambda t: pattern.sub(lambda m: new[m[0]], t)) for r in reports]
    imported = {package for saved in reports for package in _imports(saved, root)}
    (root / _PARAMS).write_bytes(reports[0].params)
    (root / "requirements.txt").write_text(software.requirements(sorted(imported)), "utf-8")
    privacy.check_privacy(root)  # so that a fault in the user's own files is told at once
    for saved in reports:
        saved.write(root)
    software.write_wheel(root / software.WHEEL)
    (root / "README.md").write_text(_readme(reports), "utf-8")
    privacy.check_privacy(root)
    write_manifest(root)
    return places


def _imports(saved: Saved, root: Path) -> Iterator[str]:
    """Reading the settings there also shows that the bundle has every file that they name."""
    (root / _PARAMS).write_bytes(saved.params)
    for run in saved.runs:
        settings = load_settings(root / _PARAMS, run.changes)
        for name in digests_of(settings).keys() - run.study.digests.keys():
            raise UserError(
                f"ftn cannot rewrite the path {name} for a bundle. Move that file into the study's "
                "folder, name it from there, and run the study again"
            )
        for code in bundles_of(settings):
            yield from (name for name, digest in code.packages.items() if digest != MISSING)
        yield from ["mosek"] * (settings.sdr.solver == "mosek")


def _readme(reports: list[Saved]) -> str:
    def entry(saved: Saved) -> str:
        own = f", after copying `{saved.folder / PARAMS}` to `params.yaml`"
        own *= saved.params != reports[0].params
        command = saved.report.command.replace("\n", "\n    ")
        return f"The report `{saved.folder}/index.html` is made by this{own}:\n\n    {command}\n"

    entries = "\n".join(map(entry, reports))
    return f"""\
# Simulation results that can be repeated

This folder was written by `ftn publish`. It holds the settings (`params.yaml`), the author's input
files and code, the error counts (`results/`) and the reports (`reports/`). `bundle.json` has the
SHA-256 of each file.

The results were computed by ftn {exact_version()}, which is
included as a wheel, with Python {platform.python_version()} on {platform.system()} \
({platform.machine()}).

## Check the results

**These commands run the Python code in this folder,** in the wheel and in any `receivers/`, with
your permissions. Read it first, or use a container.

    python3 -m venv .venv
    .venv/bin/pip install -r requirements.txt {software.WHEEL}
    .venv/bin/ftn verify . --sample
    .venv/bin/ftn verify .

With `--sample`, ftn simulates a random part of the frames for two minutes. Without it, ftn
simulates all of them. It says for each curve whether the counts are identical, agree within their
confidence intervals, or differ.

## Make the reports again

Work in a copy of this folder, because a bundle whose files have changed no longer passes the check.

{entries}"""
