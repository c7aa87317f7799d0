"""A chart as pgfplots source, with its numbers in it."""

import math
from collections.abc import Iterator

from pipeline.report.figures.chart import DASHES, Chart, Look, Panel, Trace
from pipeline.report.figures.layout import Legend, lay_out, text_of
from pipeline.report.figures.style import coloured
from pipeline.report.latex import of_text

_MARKS = {"o": "o", "s": "square", "D": "square", "x": "x", "+": "+", "*": "10-pointed star"}
_MARKS |= {"p": "pentagon", "h": "pentagon", "P": "oplus", "X": "otimes", "d": "diamond"}
_MARKS |= dict.fromkeys("^v<>", "triangle") | dict.fromkeys("12", "Mercedes star") | {"": "none"}
_TURNS = {"v": 180, "<": 90, ">": 270, "D": 45, "h": 180, "1": 180}
_CORNERS = {"lower": "south", "upper": "north", "left": "west", "right": "east"}
_AXIS = (
    r"grid=both, grid style={black!15}, minor grid style={black!6}, font=\footnotesize",
    r"title style={yshift=-1.5ex, align=center}, xlabel near ticks, ylabel near ticks",
    "unbounded coords=jump",
    r"legend cell align=left, legend style={font=\scriptsize, row sep=-2pt, cells={align=left}}",
)


def source(chart: Chart) -> str:
    layout = lay_out(coloured(chart))
    kind = "figure" if layout.columns == 1 else "figure*"
    lines = [
        rf"% Needs \usepackage{{pgfplots}}. Put \input{{{chart.name}}} into a {kind}.",
        r"{\centering",
    ]
    size = rf"width={0.98 / layout.columns:.2f}\linewidth, height={layout.panel_height:.0f}pt"
    for number, (panel, legend) in enumerate(zip(layout.panels, layout.legends, strict=True), 1):
        lines += _picture([size, *_AXIS, *_axis(panel), _placed(legend)], panel, legend)
        lines.append(r"\hfil" if number % layout.columns else r"\par")
    if layout.shared.entries:
        hidden = "hide axis, scale only axis, width=1pt, height=1pt, xmin=0, xmax=1, ymin=0, ymax=1"
        options = [hidden, _AXIS[-1], _placed(layout.shared, "{(0,0)}")]
        lines += [r"\par", *_picture(options, Panel([], "", ""), layout.shared)]
    return "\n".join([*lines, r"\par}", ""])


def _picture(options: list[str], panel: Panel, legend: Legend) -> Iterator[str]:
    yield from (r"\begin{tikzpicture}", r"\begin{axis}[", *(f"  {each}," for each in options), "]")
    for trace in sorted(
        panel.traces, key=lambda trace: (not trace.is_guide, bool(trace.look.dash))
    ):
        yield from _plots(trace, panel)
    for trace in legend.entries:
        yield rf"\addlegendimage{{{_options(trace.look)}}}"
        yield rf"\addlegendentry{{{{{of_text(text_of(trace))}}}}}"
    yield from (r"\end{axis}", r"\end{tikzpicture}%")


def _axis(panel: Panel) -> Iterator[str]:
    for axis, label, ends in (("x", panel.xlabel, panel.xlim), ("y", panel.ylabel, panel.ylim)):
        mode = f"{axis}mode={'log' if axis in panel.log else 'linear'}"
        yield (
            f"{axis}label={{{of_text(label)}}}, {mode}, {axis}min={ends[0]:.6g}, "
            f"{axis}max={ends[1]:.6g}"
        )
    if panel.ticks:
        labels = ",".join(f"{{{of_text(text)}}}" for text in panel.ticks.values())
        yield f"xtick={{{','.join(f'{x:g}' for x in panel.ticks)}}}, xticklabels={{{labels}}}"
        yield "xticklabel style={align=center}"
    yield f"title={{{of_text(panel.title)}}}, max space between ticks=30"


def _placed(legend: Legend, at: str = "{(xticklabel cs:0.5,11pt)}") -> str:
    if legend.corner:
        return f"legend pos={' '.join(_CORNERS[word] for word in legend.corner.split())}"
    style = f"at={at}, anchor=north, draw=none, /tikz/every even column/.style={{column sep=1em}}"
    return f"legend columns={legend.columns}, legend style={{{style}}}"


def _options(look: Look) -> str:
    red, green, blue = bytes.fromhex(look.color[1:])
    width, dashes = 0.8 * look.width, DASHES[look.dash or 0]
    pattern = " ".join(
        f"{('on', 'off')[i % 2]} {width * each:.2g}pt" for i, each in enumerate(dashes)
    )
    mark = _MARKS[look.marker]
    size = look.size * (1.9 if mark in ("o", "square") else 2.5)
    return (
        f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}, line width={width:.2g}pt, "
        f"{f'dash pattern={pattern}' if dashes else 'solid'}, mark={mark}, mark size={size:.2g}pt, "
        f"mark options={{solid, line width=0.6pt, rotate={_TURNS.get(look.marker, 0)}}}"
    )


def _plots(trace: Trace, panel: Panel) -> Iterator[str]:
    def plot(points: str, more: str = "") -> str:
        return rf"\addplot[forget plot, {_options(trace.look)}{more}] coordinates {{{points}}};"

    if len(trace.x) != len(trace.y):
        ends = zip([*trace.x] * 2 or panel.xlim, [*trace.y] * 2 or panel.ylim, strict=True)
        yield plot(" ".join(f"({x:.6g},{y:.6g})" for x, y in ends))
    elif len(trace.x):
        points = [f"({x:.8g},{y:.6g})" for x, y in zip(trace.x, trace.y, strict=True)]
        marked = " ".join(points if trace.marked is None else (points[i] for i in trace.marked))
        more, bars = ", mark=none", {"x": trace.x_bars, "y": trace.y_bars}
        for i in (i for i, y in enumerate(trace.y) if any(bars.values()) and not math.isnan(y)):
            (left, right), (down, up) = (_bar(trace, panel, axis, i) for axis in "xy")
            points[i] += f" += ({right:.4g},{up:.4g}) -= ({left:.4g},{down:.4g})"
        if axes := [axis for axis in bars if bars[axis]]:
            more += ", error bars/.cd" + "".join(f", {a} dir=both, {a} explicit" for a in axes)
            more += ", error mark=none, error bar style={solid, line width=0.5pt}"
        if trace.look.dash is None:
            more = ", draw=none" + more.replace("{solid,", "{draw, solid,")
        yield plot("".join(f"\n  {point}" for point in points), more)
        if trace.look.marker and marked:
            yield plot(marked, ", only marks")
    for x, top in trace.bounds:
        yield plot(f"({x:.8g},{top:.6g})", ", only marks")
        yield plot(f"({x:.8g},{top:.6g}) ({x:.8g},{top / 2.5:.6g})", ", solid, ->, mark=none")


def _bar(trace: Trace, panel: Panel, axis: str, index: int) -> tuple[float, float]:
    """Its lengths below and above a point. On a logarithmic axis it cannot reach zero."""
    if not (bars := getattr(trace, f"{axis}_bars")):
        return 0, 0
    value, (low, high) = getattr(trace, axis)[index], bars[index]
    return min(value - low, 0.999 * value if axis in panel.log else math.inf), high - value
