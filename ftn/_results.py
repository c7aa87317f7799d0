"""Results as pandas tables and Matplotlib figures."""

import base64
import html
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.errors import UserError
from pipeline.report.cases import Case
from pipeline.report.exports import COUNTS, READINGS, Table
from pipeline.report.summary import REPORTS, SUMMARY, Study
from pipeline.report.wording import summary_lines
from pipeline.settings.values import LINKS
from pipeline.store.files import RESULTS, read_rows
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.place import finished_sweeps
from pipeline.sweeps.report import cases_of
from pipeline.sweeps.summary import SWEEP, Sweep
from pipeline.sweeps.table import COLUMNS, TABLE, summary_row, write_table
from pipeline.work.curves.estimates import EstimateRow
from pipeline.work.curves.files import PASS_COLUMNS, Row, curves_path, partial_path
from pipeline.work.rates.plan import Rate

_COUNTED = "uncoded_ber", "coded_ber", "coded_passes", "rates"


@dataclass(repr=False, eq=False)
class Results:
    """The results of a study as pandas tables, as :func:`ftn.run` and :func:`ftn.load` return them.

    Printing the object shows the summary that ``ftn run`` prints, and a notebook also shows a
    figure. Columns that end in ``_low`` and ``_high``, or have those names, are the ends of 95 %
    confidence intervals.

    Attributes
    ----------
    uncoded, coded : pandas.DataFrame
        The error rates of each link, with one row per receiver and :math:`E_b/N_0`. The columns
        are ``receiver``, ``ebn0_db``, ``frames``, ``bits``, ``bit_errors``, ``frame_errors``,
        ``ber``, ``ber_low``, ``ber_high``, ``fer``, ``stop_reason`` and ``uncertified``. The last
        counts the frames whose semidefinite relaxation was not solved to its tolerance.
    passes : pandas.DataFrame
        The coded error rates after each turbo iteration. The columns are those of ``coded`` up
        to ``fer``, and ``pass``, which numbers the iterations from 1.
    needed : pandas.DataFrame
        One row per ``link`` and ``receiver``. ``ebn0_db``, ``ebn0_low`` and ``ebn0_high`` give the
        required :math:`E_b/N_0` at the target error rate; if they are NaN, ``remark`` says why.
        ``gap_db``, ``gap_db_low`` and ``gap_db_high`` give how many dB more the receiver requires
        than the ``reference`` receiver. ``spectral_efficiency`` is in bit/s/Hz, and ``bandwidth``
        names the bandwidth that it refers to.
    rates : pandas.DataFrame
        The information rates, if the study has a ``rates`` section. The columns are ``kind``,
        ``name``, ``esn0_db``, ``bits`` (per data symbol of one stream), ``low`` and ``high``.
    settings : dict
        Every setting of the study as text, by dotted key.

    Examples
    --------
    >>> import ftn
    >>> results = ftn.load()
    >>> results.settings["modulation"]
    '4-PAM'
    >>> needed = results.needed.set_index(["link", "receiver"])
    >>> round(float(needed.gap_db["uncoded", "sdr"]), 1)
    0.3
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
        uncoded, coded, passes, rates = (_frame(COUNTS[name], [Case(study)]) for name in _COUNTED)
        needed = pd.DataFrame([summary_row(study, c) for c in study.curves], columns=COLUMNS)
        numbers = (name for name in COLUMNS if name.startswith(("ebn0", "gap")))
        needed = needed.astype(dict.fromkeys(numbers, float))
        return cls(uncoded, coded, passes, rates, needed, study.settings, study)

    @property
    def cost(self) -> pd.DataFrame:
        """The computational cost of each simulated point, as a pandas table.

        ``operations`` is the number of the detector's real additions, multiplications, comparisons
        and lookups for each symbol. ``seconds`` is the median time to detect and decode one frame
        on one core. Either is NaN if it is not known.

        Examples
        --------
        >>> import ftn
        >>> ftn.load().cost.columns.tolist()
        ['link', 'receiver', 'ebn0_db', 'operations', 'seconds']
        """
        return _costs([Case(self._study)] if self._study else [])

    @property
    def estimates(self) -> pd.DataFrame:
        """The normalised mean square error (MSE) of the channel estimates, as a pandas table.

        The table is empty unless the study has an ``estimation`` section. The column ``estimate``
        is ``"pilots"`` for the estimate from the pilots alone, and ``"last"`` for the estimate in
        each frame's last turbo iteration. ``error`` is the MSE divided by the mean energy of the
        channel response.

        Examples
        --------
        >>> import ftn
        >>> ftn.load().estimates.columns.tolist()
        ['link', 'receiver', 'ebn0_db', 'estimate', 'frames', 'error', 'error_low', 'error_high']
        """
        curves = self._study.curves if self._study else []
        rows = [(curve.link, *row) for curve in curves for row in curve.estimates]
        return pd.DataFrame(rows, columns=["link", *EstimateRow._fields])

    @property
    def partial(self) -> bool:
        """Whether the run was interrupted.

        If so, ``uncoded`` and ``coded`` hold the points that were finished, the other tables and
        ``settings`` are empty, and :meth:`plot` raises an error.

        Examples
        --------
        >>> import ftn
        >>> ftn.load().partial
        False
        """
        return self._study is None

    def plot(self, name: str = "ber", *, ax: Any = None, **choices: Any) -> Any:
        """Draw one of the report's figures.

        Parameters
        ----------
        name : str, default "ber"
            The figure: ``"ber"`` or ``"fer"`` (bit or frame error rate), ``"cost"`` (required
            :math:`E_b/N_0` against computing time), ``"operations"`` (the same against the
            detector's operations per symbol), ``"passes"`` (BER after each turbo iteration),
            ``"exit"`` (EXIT chart), ``"rates"`` (information rates), ``"estimate"`` (channel
            estimation error) or ``"spectrum"`` (power spectral density).
        ax : matplotlib.axes.Axes or sequence of Axes, optional
            Your own axes to draw into: one for each panel, or a single one if all the panels have
            the same axis labels. By default a new figure is created.
        **choices
            The same options as in the setting ``report.figures``:

            * ``link``: ``"uncoded"`` or ``"coded"``, to draw only that link.
            * ``receivers``: the names of the curves to draw, in order.
            * ``labels``, ``colors``: mappings from a curve's name, or from its default label, to
              a new label or a Matplotlib colour.
            * ``xlim``, ``ylim``: the two limits of an axis; None leaves a limit automatic.
            * ``markers``: ``"all"`` marks every simulated point, even where curves overlap.
            * ``style``: a Matplotlib style's name, an ``.mplstyle`` file, a mapping of
              rcParams, or a list of these.

        Returns
        -------
        matplotlib.figure.Figure
            The figure. Save it with its ``savefig`` method.

        Raises
        ------
        UserError
            If the study has no such figure or curve, or the results are partial.

        Examples
        --------
        >>> import ftn
        >>> figure = ftn.load().plot(
        ...     "ber", link="coded", receivers=["sosdr", "bcjr"], labels={"sosdr": "Proposed"}
        ... )
        >>> [text.get_text() for text in figure.axes[0].get_legend().texts]
        ['Proposed', 'BCJR']
        >>> figure.savefig("ber.pdf")
        """
        from ftn._plotting import plot_study

        if self._study is None:
            raise UserError(
                "these results are partial, because the run was interrupted; complete the study "
                "with `ftn run` before you plot them"
            )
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
    """The results of a parameter sweep, as :func:`ftn.sweep` and :func:`ftn.load` return them.

    Attributes
    ----------
    table : pandas.DataFrame
        The contents of ``sweep.csv``, with one row per combination of settings, link and receiver.
        The columns are the changed settings, followed by the columns of ``Results.needed``. With
        a power amplifier, further columns give the output back-off and the total degradation.
    pooled : pandas.DataFrame
        The same table after adding up the error counts of combinations that differ only in
        ``seed``.
    needed : pandas.DataFrame
        The same as ``pooled``, under the name that it has in :class:`Results`.
    uncoded, coded, passes, rates, cost : pandas.DataFrame
        The tables of :class:`Results` for all combinations, with the swept settings as their first
        columns. In ``cost``, the seeds are pooled.
    results : dict
        The :class:`Results` of each combination, under a key such as ``"channel.tau=0.8"``.
    failed : dict
        The error message of each combination that could not run, under the same kind of key.

    Examples
    --------
    >>> import ftn
    >>> quick = {"uncoded.receivers": ["mmse"], "uncoded.ebn0_db": [4, 6, 8], "coded.receivers": []}
    >>> sweep = ftn.sweep({"channel.tau": [0.9, 1.5]}, quick)
    >>> list(sweep.results), list(sweep.failed)
    (['channel.tau=0.9'], ['channel.tau=1.5'])
    """

    def __init__(self, sweep: Sweep) -> None:
        combinations, self._pooled = sweep.combinations, sweep.pooled
        self.table, self.pooled = _table(combinations), _table(sweep.pooled)
        self.needed, self.cost, runs = (
            self.pooled,
            _costs(cases_of(sweep.pooled)),
            cases_of(combinations),
        )
        self.uncoded, self.coded, self.passes, self.rates = (
            _frame(COUNTS[name], runs) for name in _COUNTED
        )
        self.results = {str(each): Results.of(each.study) for each in combinations if each.study}
        self.failed = {str(each): each.fault for each in combinations if each.fault}

    def plot(self, name: str | None = None, *, ax: Any = None, **choices: Any) -> Any:
        """Draw one of the figures of the sweep's report, with the seeds pooled.

        Parameters
        ----------
        name : str, optional
            The figure. ``"ber"``, ``"fer"`` and ``"rates"`` show the curves of every combination,
            and ``"cost"`` and ``"operations"`` their required :math:`E_b/N_0` against their cost.
            ``"uncoded_efficiency"`` shows spectral efficiency against the required
            :math:`E_b/N_0`, and ``"uncoded_degradation"`` an amplifier's total degradation. A name
            such as ``"uncoded_channel_tau"`` or ``"rates_channel_tau"`` plots the required
            :math:`E_b/N_0` or the information rate against a swept setting. Write ``coded`` in
            place of ``uncoded`` for the coded link.

            The default is the first figure that has data, in this order: total degradation,
            spectral efficiency and required :math:`E_b/N_0` for the uncoded link, the same for
            the coded link, and then ``"ber"``.
        ax : matplotlib.axes.Axes or sequence of Axes, optional
            Your own axes to draw into: one for each panel, or a single one if all the panels have
            the same axis labels. By default a new figure is created.
        **choices
            The options of :meth:`Results.plot`, and ``where``, which selects combinations by the
            values of swept settings, as in ``where={"modulation": "4-PAM"}``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> import ftn
        >>> quick = {"uncoded.receivers": ["mmse"], "uncoded.ebn0_db": 6, "coded.receivers": []}
        >>> sweep = ftn.sweep({"channel.tau": [0.8, 0.9]}, quick)
        >>> sweep.plot("ber", where={"channel.tau": 0.9}).savefig("ber.pdf")
        """
        from ftn._plotting import plot_sweep

        return plot_sweep(self._pooled, name, ax, choices)

    def __repr__(self) -> str:
        return self.pooled.to_string()

    def _repr_html_(self) -> str:
        image = _image(self.plot("ber")) if len(self.table) else ""
        return self.pooled.to_html(float_format="%.3f", na_rep="") + image


def _frame(table: Table, cases: list[Case]) -> pd.DataFrame:
    columns, rows = table.of(cases) if cases else (table.columns, [])
    frame = pd.DataFrame(rows, columns=columns)
    for key in cases[0].values if cases else ():
        with suppress(ValueError):
            frame[key] = pd.to_numeric(frame[key])
    return frame


def _costs(cases: list[Case]) -> pd.DataFrame:
    return _frame(READINGS["cost"], cases).astype({"operations": float, "seconds": float})


def _table(combinations: list[Combination]) -> pd.DataFrame:
    """Not from the sweep's own file, which another sweep may have written over by now."""
    with tempfile.TemporaryDirectory() as folder:
        write_table(combinations, path := Path(folder, "table.csv"))
        return pd.read_csv(path, dtype={"remark": str}).fillna({"remark": ""})


def _image(figure: Any) -> str:
    png = base64.b64encode(figure._repr_png_()).decode()
    return f'<img width="480" alt="The results" src="data:image/png;base64,{png}">'


def load(study: str | os.PathLike[str] = ".") -> Any:
    """Read the results of a study or of a sweep, without simulating anything.

    Parameters
    ----------
    study : str or path-like, default "."
        A study's folder, or the folder of a report: ``reports``, ``reports/sweep`` or
        ``reports/sweeps/NAME``. A study's folder stands for the study's own report or, if there
        is none, for that of its one sweep. Studies' reports of earlier releases can be read too.

    Returns
    -------
    :class:`~ftn._results.Results` or :class:`~ftn._results.SweepResults`
        The results. After an interrupted run of a study they hold only the finished points, and
        their ``partial`` attribute is true.

    Raises
    ------
    UserError
        If the folder holds no results.

    Examples
    --------
    >>> import ftn
    >>> ftn.load().uncoded.query("receiver == 'bcjr'").ebn0_db.tolist()
    [4.0, 6.0, 8.0, 10.0, 11.0, 12.0, 13.0, 14.0]
    """
    results = Path(study, RESULTS)
    if any(partial_path(results, link).exists() for link in LINKS):
        return _partial(results)
    for path in (Path(study, REPORTS, SUMMARY), Path(study, SUMMARY)):
        if path.exists():
            return Results.of(Study.load(path))
    sweeps = [Path(study, place.report) for place in finished_sweeps(Path(study))]
    if len(sweeps := [Path(study)] * Path(study, SWEEP).exists() or sweeps) == 1:
        return SweepResults(Sweep.load(sweeps[0] / SWEEP))
    if sweeps:
        raise UserError(f"{study} holds several sweeps; give one of {', '.join(map(str, sweeps))}")
    if Path(study, TABLE).exists():
        raise UserError(
            f"{study} holds the tables of a sweep, but not its summary, {SWEEP}. Give the folder "
            "of the sweep's report; if an earlier release made that, repeat the sweep"
        )
    raise UserError(f"{study} holds no results; run `ftn run` there, or call ftn.run")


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
