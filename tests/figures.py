"""Checks that hold for any figure."""

import itertools
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

from pipeline.report.figures import canvas
from pipeline.report.figures.files import save
from tests.studies import allowed

needs_latex = pytest.mark.skipif(
    not allowed("kpsewhich", "IEEEtran.cls", "pgfplots.sty"), reason="needs IEEEtran and pgfplots"
)


def curves_in(axes):
    """The lines with markers and a label, by that."""
    named = (line for line in axes.lines if line.get_marker() and line.get_label()[:1] not in "_")
    return {line.get_label(): line for line in named}


def _in_grey(line):
    return line.get_marker(), str(line._unscaled_dash_pattern)


def assert_legible(figure):
    for axes in figure.axes:
        curves, legend = curves_in(axes), axes.get_legend() or figure.legends[0]
        assert len({_in_grey(line) for line in curves.values()}) == len(curves)
        listed = dict(zip((t.get_text() for t in legend.texts), legend.legend_handles, strict=True))
        markers = []
        for label, line in curves.items():
            assert _in_grey(listed[label]) == _in_grey(line)
            assert listed[label].get_color() == line.get_color()
            places = axes.transData.transform(line.get_xydata())
            assert not any(legend.get_window_extent().contains(*place) for place in places)
            assert line.get_markevery()
            assert line.get_markerfacecolor() == "none"
            size = line.get_markersize()
            markers += [(place * 72 / figure.dpi, size) for place in places[line.get_markevery()]]
        for (here, ours), (there, theirs) in itertools.combinations(markers, 2):
            assert abs(here - there).max() > 4 or abs(ours - theirs) > 1  # or one rings the other


def assert_all_in_csv(chart, folder):
    save(chart, folder)
    table = pd.read_csv(folder / f"{chart.name}.csv").select_dtypes("number").to_numpy().ravel()
    for axes in canvas.draw(chart).axes:
        drawn = [line.get_xydata() for line in axes.lines if line.get_marker() != 7]  # an arrow
        drawn += [
            s for c in axes.collections if isinstance(c, LineCollection) for s in c.get_segments()
        ]
        numbers = np.concatenate(drawn, axis=None)
        assert len(numbers) > 4
        for number in set(numbers[np.isfinite(numbers)]) - {0, 1}:  # the ends of a rule
            assert np.isclose(table, number, rtol=1e-6, atol=0).any(), number


def typeset(folder, body):
    preamble = r"\documentclass[conference]{IEEEtran}\usepackage{pgfplots}"
    (folder / "paper.tex").write_text(rf"{preamble}\begin{{document}}Text.{body}\end{{document}}")
    command = "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert [line for line in done.stdout.splitlines() if "Overfull" in line] == []
