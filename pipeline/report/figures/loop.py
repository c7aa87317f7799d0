"""Figures of the turbo loop."""

import numpy as np

from ftncore.catalogue import GREY
from pipeline.report.figures import looks
from pipeline.report.figures.chart import DASHED, EBN0_LABEL, Chart, Look, Panel, Trace
from pipeline.report.figures.selection import Selection
from pipeline.report.summary import Curve
from pipeline.work.curves.files import PASS_COLUMNS

_SHOWN_PASSES = (1, 2, 3, 5, 10, 20, 50)


def _iterated(shown: Selection) -> list[Curve]:
    """Unless chosen, Nyquist is left out if there are others: it gains little from more passes."""
    curves = [curve for curve in shown.curves if curve.passes]
    return [curve for curve in curves if shown.choices.receivers or not curve.is_nyquist] or curves


def passes_chart(shown: Selection) -> Chart | None:
    if not (curves := _iterated(shown)):
        return None
    last = max(row.number for curve in curves for row in curve.passes)
    numbers = [number for number in _SHOWN_PASSES if number < last] + [last]
    panels = []
    for curve in curves:
        traces = []
        for index, number in enumerate(numbers):
            rows = [row for row in curve.passes if row.number == number and row.bit_errors]
            x, y = [row.ebn0_db for row in rows], [row.ber for row in rows]
            traces.append(Trace(f"Iteration {number}", looks.numbered(index), x, y))
        title = shown.label(curve.receiver) + curve.mark
        panels.append(Panel(traces, EBN0_LABEL, "Bit error rate", title, log="y"))
    rows = [row for curve in shown.curves for row in curve.passes]
    records = [dict(zip(PASS_COLUMNS, row, strict=True)) for row in rows]
    caption = (
        "Bit error rate after selected turbo iterations. The CSV file has every iteration, with "
        "confidence intervals."
    )
    return Chart("passes", caption, panels, records, 2.0, are_alike=True, has_latex=True)


def exit_chart(shown: Selection) -> Chart | None:
    rows, panels = shown.study.exit, []
    for curve in _iterated(shown) if rows else []:
        name = curve.receiver
        detector, decoder, (given, gives) = (
            np.clip([row[3:] for row in rows if (row.receiver, row.curve) == (name, kind)], 0, 1).T
            for kind in ("detector", "decoder", "path")
        )
        stairs = given.repeat(2).tolist(), [0, *gives.repeat(2)[:-1]]
        traces = [
            Trace("Detector", shown.looks[name], list(detector[0]), list(detector[1]), name),
            Trace("Decoder", Look(dash=DASHED), list(decoder[1]), list(decoder[0]), "decoder"),
            Trace("Trajectory", Look(GREY, width=0.7), *stairs, "path"),
        ]
        labels = "Detector $I_A$, decoder $I_E$", "Detector $I_E$, decoder $I_A$"
        panels.append(Panel(traces, *labels, shown.label(name), xlim=(0, 1), ylim=(0, 1)))
    if not panels:
        return None
    caption = (
        f"Extrinsic information transfer (EXIT) chart at Eb/N0 = {rows[0].ebn0_db:g} dB. The axes "
        "are the a-priori (A) and extrinsic (E) mutual information, in bits per code bit. The "
        "detector and decoder curves use Gaussian a-priori LLRs, and the trajectory is the mean "
        "over simulated frames. The estimate of mutual information assumes that the LLRs are "
        "exact, so overconfident LLRs appear as less information."
    )
    return Chart("exit", caption, panels, [row._asdict() for row in rows], 2.3)
