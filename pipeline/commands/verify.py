"""`ftn verify`."""

import contextlib
import os
import shutil
import signal
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pipeline.environment import user_cache
from pipeline.errors import UserError, explained, warn
from pipeline.execution.plan import Plan
from pipeline.execution.run import run_plan
from pipeline.execution.workers import Workers
from pipeline.publishing.consistency import contradictions
from pipeline.publishing.manifest import checked_files, fingerprint
from pipeline.publishing.repeating import repeated
from pipeline.publishing.reports import saved_reports
from pipeline.publishing.sampling import Published, take_sample
from pipeline.publishing.verdicts import AGREES, DIFFERS, IDENTICAL, UNCHECKED, Verdict
from pipeline.report.wording import aligned
from pipeline.running.job import lasting_store
from pipeline.settings import load_settings
from pipeline.store.chunks import Store
from pipeline.tracking.version import exact_version, source_digest

_SAMPLE_MINUTES = 2.0
_STOPPED = "Stopped. Unless it was a sample, the work finished so far is kept for the same command."
_NOT_IDENTICAL = (
    "The frames are seeded, so the same code gives identical counts on the same kind of processor. "
    "Counts that only agree point to other packages or rounding, to a receiver that draws its own "
    "random numbers, or to code that is not quite the one behind the results."
)


class _Run(NamedTuple):
    report: str
    label: str
    published: Published


def main(folder: Path, sample: bool, minutes: float | None, address: str | None) -> None:
    minutes = _SAMPLE_MINUTES if sample and minutes is None else minutes
    if minutes is not None and (address or not 0 < minutes < 1e6):
        raise UserError(
            "a sample needs a positive number of --minutes, and cannot run as a job. To take a "
            "sample on a cluster, set RAY_ADDRESS and leave --address out"
        )
    names, identity = checked_files(folder), fingerprint(folder)
    print(f"All {len(names):,} files are as published. The fingerprint is {identity}.", flush=True)
    home = lasting_store() if address else str(user_cache() / "ftn")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with explained(_STOPPED), tempfile.TemporaryDirectory() as scratch:
        for name in names:
            (copy := Path(scratch, "bundle", name)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / name, copy)
        with contextlib.chdir(Path(scratch, "bundle")):
            runs = list(_runs())
            if minutes:
                found, remark = _sampled(runs, minutes, Store(f"{scratch}/store"))
            else:
                store = Store(f"{home.rstrip('/')}/verify-{identity[:16]}")
                found, remark = _repeated(runs, store, Path(scratch), address), ""
    _conclude(runs, found, remark)


def _runs() -> Iterator[_Run]:
    """Each with its settings. No code of the bundle's has run yet."""
    if not (reports := list(saved_reports())):
        raise UserError("the bundle holds no report. Get a new copy of it")
    theirs = {run.study.versions.get("ftn", "") for saved in reports for run in saved.runs}
    if others := sorted(version for version in theirs if source_digest() not in version):
        warn(
            f"the bundle was made by ftn {others[0]}, and this is ftn {exact_version()}. The "
            "counts may therefore differ, and the tables are not checked against them. To use the "
            "same code, install the wheel in the bundle, as its README.md says"
        )
    if Path("params.yaml").read_bytes() != reports[0].params:
        raise UserError("the bundle contradicts itself: its params.yaml is not that of its report")
    for saved in reports:
        Path("params.yaml").write_bytes(saved.params)
        settings = [load_settings(changes=run.changes) for run in saved.runs]
        if cause := next(contradictions(saved, settings, not others), None):
            raise UserError(f"the bundle contradicts itself in {saved.folder}: {cause}")
        for run, own in zip(saved.runs, settings, strict=True):
            yield _Run(str(saved.folder), run.label, Published(own, run.study))


def _workers(runs: list[_Run]) -> Workers:
    return Workers([run.published.settings.sdr.solver for run in runs])


def _repeated(
    runs: list[_Run], store: Store, scratch: Path, address: str | None
) -> list[list[Verdict]]:
    """The store starts empty, and lasts only until the check is complete."""
    if store.exists():
        print("Resuming an interrupted check of this bundle.", flush=True)
    if address:
        from pipeline.commands.submit import submit

        os.environ["FTN_STORE"] = store.location
        submit([run.published.settings for run in runs], address, detach=False)

    def every_run() -> Plan[list[list[Verdict]]]:
        return (yield [repeated(*r.published, scratch / str(n), store) for n, r in enumerate(runs)])

    with _workers(runs) as workers:
        found = run_plan(every_run(), store, workers)[0]
    store.delete()
    return found


def _sampled(runs: list[_Run], minutes: float, store: Store) -> tuple[list[list[Verdict]], str]:
    by_run = [run.published.curves() for run in runs]
    if not (curves := [curve for own in by_run for curve in own]):
        raise UserError("this bundle has no error rates to take a sample of. Leave --sample out")
    with _workers(runs) as workers:
        run_plan(take_sample(curves, 60 * minutes, 2 * workers.cpus), store, workers)
    taken = [counts for curve in curves for counts in curve.taken]
    every = [counts for curve in curves for *_, counts in curve.chunks]
    share = sum(counts[0] for counts in taken) / sum(counts[0] for counts in every)
    remark = (
        f"This was a random sample of {len(taken):,} of the {len(every):,} chunks (batches of "
        f"frames), with {100 * share:.3g} % of the frames. It leaves out the counts of operations "
        "and any information rates, and is too small to test the gaps. To check everything, leave "
        "--sample out."
    )
    return [[curve.verdict() for curve in own] for own in by_run], remark


def _conclude(runs: list[_Run], found: list[list[Verdict]], remark: str) -> None:
    table = [("report", "combination", "link", "receiver", "the counts", "")]
    table += [(*run[:2], *each) for run, own in zip(runs, found, strict=True) for each in own]
    columns = [column for column in zip(*table, strict=True) if any(column[1:])]
    counts = Counter(each.counts for own in found for each in own)
    tally = "; ".join(
        f"{kind}: {counts[kind]:,}"
        for kind in (IDENTICAL, AGREES, DIFFERS, *[UNCHECKED] * bool(counts[UNCHECKED]))
    )
    lines = aligned(list(zip(*columns, strict=True)))
    print("", *lines, "", f"Curves by their counts. {tally.capitalize()}.", sep="\n")
    print(remark, end="\n" * bool(remark), flush=True)
    if counts[AGREES]:
        print(_NOT_IDENTICAL, flush=True)
    if counts[DIFFERS]:
        raise UserError(
            f"{counts[DIFFERS]:,} of the {counts.total():,} curves differ from the published ones. "
            "Check that the packages in use are those of the bundle's requirements.txt; if they "
            "are, ask its author"
        )
