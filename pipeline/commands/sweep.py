"""`ftn sweep`."""

import signal

from pipeline.errors import UserError, explained
from pipeline.report.wording import aligned, breaches, decibels, target_words
from pipeline.sweeps.combinations import Combination, combine, parse
from pipeline.sweeps.table import REPORT, TABLE, sweep


def main(values: list[str], address: str | None, detach: bool) -> None:
    if detach and not address:
        raise UserError("--detach goes with --address")
    combinations = combine(parse(values))
    if address:
        from pipeline.commands.submit import submit

        submit([each.settings for each in combinations if each.settings], address, detach)
        if detach:
            print("When it is done, the same sweep without --address makes the report from it.")
            return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with explained("Stopped. Finished chunks are kept: run the same sweep again to resume."):
        sweep(combinations)
    print(_headline(combinations), f"Table: {TABLE}", f"Report: {REPORT / 'index.html'}", sep="\n")


def _headline(combinations: list[Combination]) -> str:
    studies = [each.study for each in combinations if each.study]
    needed = f"Eb/N0 for {target_words(*studies)} (dB)"
    table = [(*combinations[0].swept, "", "", needed, "bit/s/Hz")]
    for each in combinations:
        values = [each.value(key) for key in each.swept]
        for curve in each.study.curves if each.study else []:
            efficiency = f"{curve.spectral_efficiency:.3f}" if curve.spectral_efficiency else ""
            found = decibels(curve.needed) or curve.remark
            table.append((*values, curve.link, curve.receiver + curve.mark, found, efficiency))
        if each.fault:
            table.append((*values, "", "", "did not run; see above", ""))
    notes = [
        f"{note} ({each})" if each.swept else note
        for each in combinations
        for note in (breaches(each.study) if each.study else [])
    ]
    return "\n".join(["", *aligned(table), *notes, ""])
