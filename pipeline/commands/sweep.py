"""`ftn sweep`."""

import shlex
import signal
from collections.abc import Iterator

from pipeline.errors import UserError, explained
from pipeline.report.summary import Study
from pipeline.report.wording import aligned, count, result_row, target_words
from pipeline.sweeps.combinations import combine, parse, product, to_run
from pipeline.sweeps.degradation import best_back_offs
from pipeline.sweeps.labels import Labels
from pipeline.sweeps.notes import notes
from pipeline.sweeps.place import check_name, held
from pipeline.sweeps.running import run_sweep
from pipeline.sweeps.summary import Sweep
from pipeline.sweeps.table import POOLED, TABLE


def main(
    values: list[str], together: list[str], name: str | None, address: str | None, detach: bool
) -> None:
    if detach and not address:
        raise UserError(
            "--detach applies only to a sweep that runs as a Ray job. Add --address "
            "http://HOST:8265, or remove --detach"
        )
    check_name(name)
    combinations = combine(product(parse(values), together))
    if address:
        from pipeline.commands.submit import submit

        submit([each.settings for each in to_run(combinations) if each.settings], address, detach)
        if detach:
            print(
                "When the job is done, make the report by running the same sweep without --address "
                "and --detach, with the same FTN_STORE."
            )
            return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    stopped = "Stopped. The work finished so far is kept: run the same sweep again to resume."
    with explained(stopped), held(name) as place:
        options = [word for keys in together for word in ("--together", keys)]
        command = shlex.join(
            ["ftn", "sweep", *values, *options, *(["--name", name] if name else [])]
        )
        sweep = run_sweep(combinations, place, command)
    print(_headline(sweep))
    if "seed" in combinations[0].swept:
        print(
            "The results above pool the error counts of all seeds, as does "
            f"{place.results / POOLED}."
        )
    print(f"Table: {place.results / TABLE}", f"Report: {place.report / 'index.html'}", sep="\n")


def _headline(sweep: Sweep) -> str:
    combinations = sweep.pooled
    studies, labels = [each.study for each in combinations if each.study], Labels(combinations)
    needed = f"required Eb/N0 for {target_words(*studies)} (dB)"
    headings = "link", "receiver", needed, "gap (dB)", "bit/s/Hz", "operations"
    table = [(*combinations[0].swept, *headings, "output back-off (dB)")]
    for each in combinations:
        values = [labels.value(each, key) for key in each.swept]
        table += [(*values, *cells) for cells in _cells(each.study)] if each.study else []
        if each.fault:
            table.append((*values, "", "", "did not run; see above", *[""] * 4))
    columns = [column for column in zip(*table, strict=True) if any(column[1:])]
    lines = [
        f"{short} stands for {key}={whole}"
        for key, short, whole in labels.explained()
        if short[0] == "#"
    ]
    lines += notes(sweep)
    if pulsed := [study for study in studies if study.setting("channel.taps") == "none"]:
        lines.append(
            f"All spectral efficiencies are computed with the {pulsed[0].bandwidth.words}."
        )
    return "\n".join(
        ["", *aligned(list(zip(*columns, strict=True))), *lines, *best_back_offs(combinations), ""]
    )


def _cells(study: Study) -> Iterator[tuple[str, ...]]:
    for curve in study.curves:
        efficiency = f"{curve.spectral_efficiency:.3f}" if curve.spectral_efficiency else ""
        backoff_db = study.output_backoff_db(curve)
        more = (
            efficiency,
            count(curve.operations),
            "" if backoff_db is None else f"{backoff_db:.2f}",
        )
        yield curve.link, curve.receiver + curve.marks, *result_row(study, curve), *more
