"""The figures of the estimate's error, and of the transmitted spectrum."""

from ftncore.catalogue import BLUE, GREY
from pipeline.report.figures.chart import DASHED, DOTTED, EBN0_LABEL, Chart, Look, Panel, Trace
from pipeline.report.figures.selection import Selection
from pipeline.work.curves.estimates import EstimateRow

_SPECTRA = {
    "amplified": ("Amplifier output", Look(BLUE)),
    "nyquist": ("Amplifier output, Nyquist", Look(GREY, dash=DASHED)),
    "linear": ("Amplifier input", Look(dash=DOTTED)),
    "sent": ("Transmitted signal", Look(BLUE)),
    "orthogonal": ("Nyquist signalling", Look(GREY, dash=DASHED)),
    "plain": ("Without precoding", Look(dash=DOTTED)),
}
_RANGE_DB = 65


def _trace(label: str, look: Look, rows: list[EstimateRow], name: str) -> Trace:
    x, y = [row.ebn0_db for row in rows], [row.error for row in rows]
    return Trace(label, look, x, y, name, y_bars=[row[-2:] for row in rows])


def estimate_chart(shown: Selection) -> Chart | None:
    panels, records = [], []
    for link, curves in shown.by_link().items():
        traces = []
        for at_nyquist in (False, True):
            rows = [row for c in curves if c.is_nyquist == at_nyquist for row in c.estimates]
            first = sorted((r for r in rows if r.estimate == "pilots"), key=lambda r: r.frames)
            if surest := sorted({row.ebn0_db: row for row in first}.items()):
                look = Look(GREY, "d", DOTTED) if at_nyquist else Look("black", "o", DASHED)
                label = "Pilots only" + ", τ = 1" * at_nyquist
                traces.append(_trace(label, look, [row for _, row in surest], ""))
        for curve in curves:
            if last := [row for row in curve.estimates if row.estimate == "last"]:
                name = curve.receiver
                traces.append(_trace(shown.label(name), shown.looks[name], last, name))
            records += [{"link": link} | row._asdict() for row in curve.estimates]
        if traces:
            panels.append(Panel(traces, EBN0_LABEL, "Normalised MSE", link.capitalize(), log="y"))
    caption = (
        "Mean square error (MSE) of the channel estimate, divided by the mean energy of the "
        "channel response, with 95 % confidence intervals. A curve named after a receiver shows "
        "the estimate in each frame's last turbo iteration. For a frame that is decoded in the "
        "first iteration, that is the estimate from the pilots only."
    )
    return Chart("estimate", caption, panels, records, 2.3) if panels else None


def spectrum_chart(shown: Selection) -> Chart | None:
    if not (spectra := shown.study.signal.spectra if shown.study.signal else {}):
        return None
    traces = [
        Trace(label, look, [f for f, _ in spectra[name]], [db for _, db in spectra[name]])
        for name, (label, look) in _SPECTRA.items()
        if name in spectra
    ]
    records = [
        {"curve": n, "frequency": f, "density_db": db} for n in spectra for f, db in spectra[n]
    ]
    top = 5 * (1 + max(db for points in spectra.values() for _, db in points) // 5)
    edge, labels = (
        max(each.x[-1] for each in traces),
        ("Normalised frequency $fT$", "Power spectral density (dB)"),
    )
    panel = Panel(traces, *labels, xlim=(-edge, edge), ylim=(top - _RANGE_DB, top))
    caption = (
        "Power spectral density of the transmitted signal, without any pilots or cyclic prefix, "
        "normalised to unit total power and accurate to about 0.2 dB. T is the Nyquist interval. "
    )
    if "amplified" in spectra:
        caption += "The amplifier input is the ideal waveform, before any I/Q imbalance. "
        caption += "The spectral efficiency does not account for the amplifier's spectral regrowth."
    else:
        caption += shown.study.baseline
    return Chart("spectrum", caption.strip(), [panel], records, 2.3)
