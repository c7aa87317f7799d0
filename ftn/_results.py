"""Results as pandas tables and Matplotlib figures."""

import base64
import html
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.errors import UserError
from pipeline.report.summary import REPORTS, SUMMARY, Study
from pipeline.report.wording import summary_lines
from pipeline.settings.values import LINKS
from pipeline.store.files import RESULTS, read_rows
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.table import COLUMNS, summary_row, write_table
from pipeline.work.curves.estimates import EstimateRow
from pipeline.work.curves.files import PASS_COLUMNS, PassRow, Row, curves_path, partial_path
from pipeline.work.rates.plan import Rate


@dataclass(repr=False, eq=False)
class Results:
    """`uncoded`, `coded`, `passes` and `rates` have the columns of the CSV files.

    `needed` has the Eb/N0 at the target, and the gap. If `partial`, the run was interrupted: the
    tables hold the points that it finished, and nothing is worked out from them.
    """

    uncoded: pd.DataFrame
    coded: pd.DataFrame
    passes: pd.DataFrame
    rates: pd.DataFrame
    needed: pd.DataFrame
    settings: dict[str, str]
    _study: Study | None

    @classmethod
    def of(cls, study: Study) -> "Results":
        links = ([row for curve in study.curves_of(link) for row in curve.rows] for link in LINKS)
        uncoded, coded = (pd.DataFrame(rows, columns=Row._fields) for rows in links)
        passes: list[Any] = [
            row
            for curve in study.curves_of("coded")
            for row in curve.passes
            or [PassRow._make([*row[:2], 1, *row[2:10]]) for row in curve.rows]
        ]
        needed = pd.DataFrame([summary_row(study, c) for c in study.curves], columns=COLUMNS)
        numbers = (name for name in COLUMNS if name.startswith(("ebn0", "gap")))
        return cls(
            uncoded,
            coded,
            pd.DataFrame(passes, columns=PASS_COLUMNS),
            pd.DataFrame(study.rates, columns=Rate._fields),
            needed.astype(dict.fromkeys(numbers, float)),
            study.settings,
            study,
        )

    @property
    def estimates(self) -> pd.DataFrame:
        """The errors of an estimated channel, for both links."""
        curves = self._study.curves if self._study else []
        rows = [(curve.link, *row) for curve in curves for row in curve.estimates]
        return pd.DataFrame(rows, columns=["link", *EstimateRow._fields])

    @property
    def partial(self) -> bool:
        return self._study is None

    def plot(self, name: str = "ber", *, ax: Any = None, **choices: Any) -> Any:
        """Draw `ber`, `fer`, `cost`, `passes`, `exit`, `rates`, `estimate` or `spectrum`.

        The `choices` are link, receivers, labels, colors, xlim, ylim and style, as under
        report.figures. `ax` are axes of your own to draw into: one, or one for each panel.
        """
        from ftn._plotting import plot_study

        if self._study is None:
            raise UserError("these results are partial; run the study to its end to draw them")
        return plot_study(self._study, name, ax, choices)

    def __repr__(self) -> str:
        if self._study is None:
            return (
                f"PARTIAL results: {len(self.uncoded)} uncoded and {len(self.coded)} coded points"
            )
        return "\n".join(summary_lines(self._study))

    def _repr_html_(self) -> str:
        name = "ber" if self._study and self._study.curves else "rates"
        drawn = self._study and (self._study.curves or self._study.rates)
        return f"<pre>{html.escape(repr(self))}</pre>{_image(self.plot(name)) if drawn else ''}"


class SweepResults:
    """`table` is sweep.csv, and `pooled` the same with the counts of all seeds together.

    `failed` gives the cause for each combination without rows.
    """

    def __init__(self, combinations: list[Combination], pooled: list[Combination]) -> None:
        self._pooled = pooled
        self.table, self.pooled = _table(combinations), _table(pooled)
        self.results = {str(each): Results.of(each.study) for each in combinations if each.study}
        self.failed = {str(each): each.fault for each in combinations if each.fault}

    def plot(self, name: str | None = None, *, ax: Any = None, **choices: Any) -> Any:
        """A figure of the report: `ber`, `fer`, `rates`, or one such as `uncoded_channel_tau`.

        Without a name, it is spectral efficiency if any curve reaches the target. The `choices` are
        those of a study's figures, and `where={"modulation": "4-PAM"}`.
        """
        from ftn._plotting import plot_sweep

        return plot_sweep(self._pooled, name, ax, choices)

    def __repr__(self) -> str:
        return self.pooled.to_string()

    def _repr_html_(self) -> str:
        image = _image(self.plot("ber")) if len(self.table) else ""
        return self.pooled.to_html(float_format="%.3f", na_rep="") + image


def _table(combinations: list[Combination]) -> pd.DataFrame:
    """Not from the sweep's own file, which another sweep may have written over by now."""
    with tempfile.TemporaryDirectory() as folder:
        write_table(combinations, path := Path(folder, "table.csv"))
        return pd.read_csv(path, dtype={"remark": str}).fillna({"remark": ""})


def _image(figure: Any) -> str:
    png = base64.b64encode(figure._repr_png_()).decode()
    return f'<img width="480" alt="The results" src="data:image/png;base64,{png}">'


def load(study: str | os.PathLike[str] = ".") -> Results:
    """What `dvc repro` last left in a study's folder; or a report's folder, from any release."""
    results = Path(study, RESULTS)
    if any(partial_path(results, link).exists() for link in LINKS):
        return _partial(results)
    for path in (Path(study, REPORTS, SUMMARY), Path(study, SUMMARY)):
        if path.exists():
            return Results.of(Study.load(path))
    raise UserError(f"{study} holds no results; run `dvc repro` there, or call ftn.run")


def _partial(results: Path) -> Results:
    """The coded link runs last, so its whole file, if there is one, is from an earlier run."""
    tables = []
    for link in LINKS:
        paths = [partial_path(results, link), curves_path(results, link)][: 1 + (link == "uncoded")]
        path = next((p for p in paths if p.exists()), None)
        rows = sorted(read_rows(path, Row)) if path else []
        tables.append(pd.DataFrame(rows, columns=Row._fields))
    passes, rates, needed = (pd.DataFrame(columns=c) for c in (PASS_COLUMNS, Rate._fields, COLUMNS))
    return Results(tables[0], tables[1], passes, rates, needed, {}, None)
