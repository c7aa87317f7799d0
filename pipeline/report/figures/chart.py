"""What a figure shows.

Text is Matplotlib's: mathematics lies between dollars, and a dollar of its own has a backslash.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pipeline.report.renamed import as_released, relabelled
from pipeline.settings.figures import MATHEMATICS, Choices, is_typeset

EBN0_LABEL, ESN0_LABEL = "$E_b/N_0$ (dB)", "$E_s/N_0$ (dB)"
DASHES = (), (4, 2), (6, 1.6, 1, 1.6), (9, 2.5), (4, 1.4, 1, 1.4, 1, 1.4), (1, 1.6)
"""On and off, in line widths. Curves take all but the last in turn; that is for overlays."""
SOLID, DASHED, DASH_DOTTED, *_, DOTTED = range(len(DASHES))

ALTERNATING = "Where curves overlap, their markers alternate."

Record = dict[str, Any]


class Look(NamedTuple):
    color: str = "black"
    marker: str = ""
    dash: int | None = SOLID  # None for markers alone
    width: float = 1.0  # times the style's, as is the size
    size: float = 1.0
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Trace:
    """With no x, a horizontal rule at its one y; with no y, a vertical one. NaN breaks its line."""

    label: str  # in the legend, unless it is empty
    look: Look
    x: Sequence[float]
    y: Sequence[float]
    name: str = ""  # by which a user knows it
    mark: str = ""  # follows its label, whoever chose that
    x_bars: Sequence[Sequence[float]] = ()  # for each point, the low and the high end
    y_bars: Sequence[Sequence[float]] = ()
    has_band: bool = False  # in place of its vertical bars
    bounds: Sequence[tuple[float, float]] = ()  # points that it lies below
    apart: Sequence[int] = ()  # the points off its line, which always have a marker
    notes: Sequence[str] = ()  # beside each point
    note_offsets: Sequence[tuple[float, float]] = ()  # of their centres, once laid out
    is_guide: bool = False  # it lies behind the others, and the axes are not made to hold it
    marked: Sequence[int] | None = None  # the points with a marker, if not all


@dataclass(frozen=True)
class Panel:
    traces: Sequence[Trace]
    xlabel: str
    ylabel: str
    title: str = ""
    log: str = ""  # the axes that are logarithmic: x, y or both
    xlim: tuple[float | None, float | None] = None, None
    ylim: tuple[float | None, float | None] = None, None
    ticks: dict[float, str] = field(default_factory=dict)  # along x, if not the usual ones


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    panels: Sequence[Panel]
    records: Sequence[Record]  # for its CSV file: every number that it draws
    height: float = 2.6  # of a panel one column wide, in inches
    are_alike: bool = False  # its panels have the same axes, and one legend
    has_latex: bool = False  # it is also written for pgfplots
    choices: Choices = Choices()

    @property
    def traces(self) -> Iterator[Trace]:
        return (trace for panel in self.panels for trace in panel.traces)

    def in_one_panel(self) -> "Chart":
        """The titles join the labels, and each panel's curves get a dash of their own."""
        if len(self.panels) == 1:
            return self
        traces: dict[Trace, Trace] = {}
        for number, panel in enumerate(self.panels):
            for trace in panel.traces:
                if trace.is_guide or sum(each is trace for each in self.traces) > 1:
                    traces[trace] = trace
                    continue
                dash = trace.look.dash if trace.look.dash in (None, DOTTED) else number % DOTTED
                label = trace.label and f"{panel.title}: {trace.label}"
                traces[trace] = replace(trace, label=label, look=trace.look._replace(dash=dash))
        return replace(self, panels=[replace(self.panels[0], title="", traces=[*traces.values()])])

    def with_choices(self, choices: Choices) -> "Chart":
        """A label that is chosen by name may be part of a longer one, so its maker sets it."""

        def chosen(trace: Trace) -> Trace:
            return replace(trace, label=relabelled(trace.label, choices.labels, trace.label))

        def within(ends: Any, given: Any) -> Any:
            return tuple(a if b is None else b for a, b in zip(ends, given or ends, strict=True))

        colours = {
            choices.labels.get(name, name): colour for name, colour in choices.colors.items()
        } | choices.colors
        for trace in self.traces:
            if (earlier := as_released(trace.label)) in choices.colors:
                colours.setdefault(chosen(trace).label, choices.colors[earlier])
        panels = [
            replace(
                panel,
                traces=list(map(chosen, panel.traces)),
                xlim=within(panel.xlim, choices.xlim),
                ylim=within(panel.ylim, choices.ylim),
            )
            for panel in self.panels
        ]
        caption = self.caption.replace(f" {ALTERNATING}", "", choices.markers == "all")
        choices = choices.model_copy(update={"colors": colours})
        return replace(self, caption=caption, panels=panels, choices=choices)


def required_label(target: str = "") -> str:
    """For an axis of the Eb/N0 at a target error rate."""
    return f"Required $E_b/N_0${f' for {target}' * bool(target)} (dB)"


def plain(text: str) -> str:
    """A name, which is never read as mathematics."""
    return text.replace("$", r"\$")


def typeset(text: str) -> str:
    """A name with its mathematics, unless that is no formula."""
    return text if MATHEMATICS.search(text) and is_typeset(text) else plain(text)
