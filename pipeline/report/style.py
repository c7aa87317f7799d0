"""How figures look: one IEEE column wide, legible in greyscale, a fixed look for each receiver."""

import functools
import io
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from ftncore.catalogue import RECEIVERS
from pipeline.errors import warn
from pipeline.store.files import write_csv

COLUMN_INCHES = 3.5
EBN0_LABEL = "$E_b/N_0$ (dB)"

_SPARE_COLOURS = ("#999933", "#CC6677", "#44AA99", "#AA4499", "#117733", "#661100", "#6699CC")
_SPARE_MARKERS = ("*", "P", "X", "h", "1", "2", "3", "4", "8")
_FAMILIES = ("STIXGeneral", "DejaVu Sans")

_RC: Any = {
    "font.family": list(_FAMILIES),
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


def looks(receivers: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A built-in receiver has its own; the others take spare ones in turn, so no two are alike."""
    names = list(dict.fromkeys(receivers))
    others = [name for name in names if name not in RECEIVERS]
    pairs = {name: kind.look for name, kind in RECEIVERS.items()} | {
        name: (_SPARE_COLOURS[n % len(_SPARE_COLOURS)], _SPARE_MARKERS[n % len(_SPARE_MARKERS)])
        for n, name in enumerate(others)
    }
    return {
        n: {"color": pairs[n][0], "marker": pairs[n][1], "markerfacecolor": "none"} for n in names
    }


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


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        self.savefig(image := io.BytesIO(), format="png", dpi=160)
        return image.getvalue()


apart = matplotlib.rc_context
"""Figures made in `with apart():` leave the caller's own style as it was."""


def new_figure(height: float, panels: int = 1, **sharing: Any) -> tuple[Figure, list[Any]]:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(_RC)
    figure = _Figure(figsize=(COLUMN_INCHES, height), layout="constrained")
    return figure, list(figure.subplots(panels, squeeze=False, **sharing)[:, 0])


def add_legend(
    figure: Figure, entries: Sequence[tuple[str, dict[str, Any]]], columns: int = 2
) -> None:
    """Below the axes, making the figure taller to hold it."""
    longest = max((len(label) for label, _ in entries if "$E" not in label), default=0)
    columns = columns if longest <= 27 else 1
    figure.set_figheight(figure.get_figheight() + 0.15 * -(-len(entries) // columns))
    handles, labels = (
        [Line2D([], [], **style) for _, style in entries],
        [label for label, _ in entries],
    )
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


@functools.cache
def _glyphs(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError):
        return frozenset()


@functools.cache
def _families_for(text: str) -> list[str]:
    """The usual ones, then any on this machine that has what they lack."""
    families = list(_FAMILIES)
    missing = set(text).difference("\n", *(_glyphs(font_manager.findfont(f)) for f in families))
    for font in font_manager.fontManager.ttflist:
        if missing and "Last Resort" not in font.name and missing & _glyphs(font.fname):
            families.append(font.name)
            missing -= _glyphs(font.fname)
    if missing:
        warn(
            f"no font here has {''.join(sorted(missing))}, so figures show boxes in {text!r}. "
            f"Install one (fonts-noto-cjk, say), delete {matplotlib.get_cachedir()} and reports/, "
            "and run again; or use another name."
        )
    return families


def _find_fonts(figure: Figure) -> None:
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # of near weights
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(_families_for(text.get_text()))


class Plot(NamedTuple):
    name: str
    caption: str
    figure: Figure
    columns: Sequence[str]
    data: Sequence[Sequence[Any]]

    def finished(self) -> Figure:
        """Laid out for good, so that it looks the same under any later style."""
        _find_fonts(self.figure)
        with _without_glyph_warnings():
            self.figure.draw_without_rendering()
        self.figure.set_layout_engine(None)  # else each format lays it out twice more
        return self.figure

    def save(self, folder: Path) -> dict[str, str]:
        write_csv(folder / f"{self.name}.csv", self.columns, self.data)
        figure = self.finished()
        with _without_glyph_warnings():
            figure.savefig(folder / f"{self.name}.png", dpi=260, pil_kwargs={"compress_level": 3})
            figure.savefig(folder / f"{self.name}.pdf", metadata={"CreationDate": None})
        return {"name": self.name, "caption": self.caption}


@contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    """`_families_for` has given one, with its cure."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
