"""What each receiver needs in each combination, against its computing time or its operations."""

from dataclasses import replace

from pipeline.report.figures import looks
from pipeline.report.figures.chart import Chart, Look, Panel, Record, Trace
from pipeline.report.figures.cost import Measure, as_a_point
from pipeline.report.wording import target_words
from pipeline.sweeps.figures.facets import Line, facets
from pipeline.sweeps.figures.selection import SweepSelection


def cost_chart(shown: SweepSelection, measure: Measure) -> Chart | None:
    panels, records, curves = list[Panel](), list[Record](), []
    for link, found in shown.by_link():
        curves += [curve for _, curve in found]
        traces = {
            words: measure.trace(curve, "", Look())
            for words, curve in shown.distinct(found).items()
        }
        if lines := [Line(words, trace) for (words, _), trace in traces.items() if trace]:
            panels += facets(lines, measure.panel(link))
        records += [shown.values(each) | measure.record(curve) for each, curve in found]
    receivers = looks.of_receivers(trace.name for panel in panels for trace in panel.traces)

    def point(trace: Trace) -> Trace:
        """It has no line to show its receiver, so its marker does."""
        marker = receivers[trace.name].marker if len(receivers) > 1 else trace.look.marker
        return replace(trace, look=as_a_point(trace.look._replace(marker=marker)))

    panels = [replace(panel, traces=list(map(point, panel.traces))) for panel in panels]
    caption = measure.caption(target_words(*(own.study for _, own in shown.studies)), curves)
    chart = Chart(measure.figure, caption, panels, records, 2.3, has_latex=True)
    return replace(chart, are_alike=len([*shown.by_link()]) == 1) if panels else None
