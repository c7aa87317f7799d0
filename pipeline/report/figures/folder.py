"""A folder of figures, in which only those that would change are drawn, side by side."""

import multiprocessing
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipeline.environment import local_cpus
from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.keys.source import code_of
from pipeline.report.figures.chart import Chart
from pipeline.store.files import read_json, write_json

_INDEX = "index.json"
_MOST_PROCESSES = 8


def fill(folder: Path, charts: Sequence[Chart]) -> list[dict[str, str]]:
    """With these and no others. Returns what a page needs to show each."""
    entries, known = list(map(_entry, charts)), []
    with suppress(UserError, KeyError):
        known = read_json(folder / _INDEX)["figures"]
    kept = [e for e in entries if e in known and all(map(Path.exists, _paths(folder, e)))]
    folder.mkdir(parents=True, exist_ok=True)
    spared = {path for entry in kept for path in _paths(folder, entry)}
    for path in set(filter(Path.is_file, folder.iterdir())) - spared:
        path.unlink()
    changed = [chart for chart, entry in zip(charts, entries, strict=True) if entry not in kept]
    if changed:
        _draw(changed, folder)
    write_json(folder / _INDEX, indent=2, figures=entries)
    return entries


def _entry(chart: Chart) -> dict[str, str]:
    shown = replace(chart, choices=chart.choices.model_dump_json(fallback=str))  # type: ignore[arg-type]
    return {
        "name": chart.name,
        "caption": chart.caption,
        "kinds": "pdf png csv" + " tex" * chart.has_latex,
        "shape": "broad" if len(chart.panels) > 3 else "",
        "key": key_of(shown, code_of("pipeline.report.figures.files")),
    }


def _paths(folder: Path, entry: dict[str, str]) -> list[Path]:
    return [folder / f"{entry['name']}.{kind}" for kind in entry["kinds"].split()]


def _draw(charts: list[Chart], folder: Path) -> None:
    """A share that fails elsewhere is drawn here again, which tells why."""
    from pipeline.report.figures.files import save  # Matplotlib is slow to import

    count = min(len(charts), local_cpus(), _MOST_PROCESSES)
    charts = sorted(charts, key=lambda chart: -len(chart.panels))
    own, *shares = (charts[first::count] for first in range(count))
    helpers = [
        multiprocessing.Process(target=_help, args=(save, share, folder), daemon=True)
        for share in shares
    ]
    for helper in helpers:
        helper.start()
    for chart in own:
        save(chart, folder)
    for helper, share in zip(helpers, shares, strict=True):
        helper.join()
        for chart in share if helper.exitcode else ():
            save(chart, folder)


def _help(save: Any, charts: list[Chart], folder: Path) -> None:
    try:
        for chart in charts:
            save(chart, folder)
    except BaseException:
        os._exit(1)
