"""How figures look: one IEEE column wide, legible in greyscale, a fixed look for each receiver."""

import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pipeline.files import write_csv

COLUMN_INCHES = 3.5
EBN0_LABEL = "$E_b/N_0$ (dB)"

# Okabe and Ito's colours. The marker alone is enough to tell receivers apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"
_LOOKS = {
    "bcjr": ("black", "o"),
    "sdr": (BLUE, "s"),
    "sosdr": (BLUE, "s"),
    "sosdr-fixed": (ORANGE, "^"),
    "sosdr-raw": (SKY, "v"),
    "sdr-refined": (VERMILION, "x"),
    "sosdr-refined": (VERMILION, "x"),
    "bcjr-reduced": (GREEN, "D"),
    "mmse": (PURPLE, "<"),
    "ep": (SKY, ">"),
    "nyquist": (GREY, "+"),
}
_SPARE_COLOURS = (PURPLE, GREEN, "#882255", "#332288", "#999933")
_SPARE_MARKERS = ("*", "p", "P", "X", "h", "d", "1")

_RC: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "axes.titlesize": 8.5,
    "axes.grid": True,
    "axes.linewidth": 0.6,
    "grid.color": "#dddddd",
    "grid.linewidth": 0.4,
    "lines.linewidth": 0.9,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,
}


def look(receiver: str) -> dict[str, Any]:
    number = zlib.crc32(receiver.encode())
    spare = (
        _SPARE_COLOURS[number % len(_SPARE_COLOURS)],
        _SPARE_MARKERS[number % len(_SPARE_MARKERS)],
    )
    colour, marker = _LOOKS.get(receiver, spare)
    return {"color": colour, "marker": marker, "markerfacecolor": "none"}


def dashes(index: int) -> Any:
    """Solid, dashed, dotted, then a dash with more and more dots."""
    return (
        ("-", (0, (4, 2)), (0, (1, 1.5)))[index]
        if index < 3
        else (0, (5, 1.5, *(1, 1.5) * (index - 2)))
    )


def plain(text: str, limit: int = 60) -> str:
    """A user's text, shortened to fit and never read as mathematics."""
    shortened = text if len(text) <= limit else text[: limit - 1] + "…"
    return shortened.replace("$", r"\$")


def new_figure(height: float, panels: int = 1, **sharing: Any) -> tuple[Figure, list[Any]]:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(_RC)
    figure = Figure(figsize=(COLUMN_INCHES, height), layout="constrained")
    return figure, list(figure.subplots(panels, squeeze=False, **sharing)[:, 0])


def add_legend(figure: Figure, entries: Sequence[tuple[str, dict[str, Any]]]) -> None:
    """Below the axes, making the figure taller to hold it."""
    longest = max((len(label) for label, _ in entries if "$E" not in label), default=0)
    columns = 2 if longest <= 27 else 1
    figure.set_figheight(figure.get_figheight() + 0.15 * -(-len(entries) // columns))
    handles, labels = (
        [Line2D([], [], **style) for _, style in entries],
        [label for label, _ in entries],
    )
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


class Plot(NamedTuple):
    name: str
    caption: str
    figure: Figure
    columns: Sequence[str]
    data: Sequence[Sequence[Any]]

    def save(self, folder: Path) -> None:
        write_csv(folder / f"{self.name}.csv", self.columns, self.data)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.figure.draw_without_rendering()
            self.figure.set_layout_engine(None)  # else each format lays it out twice more
            self.figure.savefig(folder / f"{self.name}.png", dpi=260)
            self.figure.savefig(folder / f"{self.name}.pdf", metadata={"CreationDate": None})
