"""The results for other tools: the gap table as CSV and LaTeX, curves and tables for MATLAB."""

import unicodedata
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.report.summary import Study
from pipeline.report.wording import breaches, power, result_row
from pipeline.store.files import FORMAT, write_csv
from pipeline.work.curves.files import Row
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import Record

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "†": r"\dag{}",
    "ο": "o",
    "λ": r"$\lambda$",
    **{
        letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$"
        for letter in "αβγδεζηθικμνξπρστυφχψω"
    },
}


def latex(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))


def write_gaps(study: Study, folder: Path) -> None:
    unknown = (None, None, None)
    rows = [
        (
            c.link,
            c.receiver,
            *(c.needed or unknown),
            study.references[c.link],
            *(study.gap(c) or unknown),
            c.remarks,
        )
        for c in study.curves
    ]
    needed, gap = ([name, f"{name}_low", f"{name}_high"] for name in ("ebn0_db", "gap_db"))
    write_csv(folder / "gaps.csv", ["link", "receiver", *needed, "reference", *gap, "remark"], rows)

    mantissa, exponent = power(study.target.value).split("e")
    quantity = study.target.quantity.upper()
    factor = "" if mantissa == "1" else rf"{mantissa}\cdot"
    lines = [
        r"\begin{table}",
        rf"\caption{{{latex(study.title)}: $E_b/N_0$ for {quantity} ${factor}10^{{{exponent}}}$,",
        r"with 95\,\% intervals.}",
        r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
        r"\begin{tabular}{lll}\hline",
        r"Receiver & $E_b/N_0$ (dB) & Gap (dB) \\",
    ]
    for link, curves in groupby(study.curves, lambda curve: curve.link):
        lines.append(rf"\hline\multicolumn{{3}}{{l}}{{\emph{{{link.capitalize()}}}}} \\")
        for curve in curves:
            numbers = (latex(cell).replace("-", "$-$") for cell in result_row(study, curve))
            # The braces keep a name that starts with [ or * from being read as part of \\.
            lines.append(" & ".join([f"{{{latex(curve.label + curve.mark)}}}", *numbers]) + r" \\")
    notes = [rf"\par {latex(note)}" for note in breaches(study)]
    lines += [r"\hline", r"\end{tabular}", *notes, r"\end{table}", ""]
    (folder / "gaps.tex").write_text("\n".join(lines), "utf-8")


def write_mat(study: Study, chosen: Tables, tables: list[Record], path: Path) -> None:
    """Two struct arrays. Column k of a table is bit k − 1, the least significant first."""
    from scipy.io import savemat

    numeric = [name for name, kind in Row.__annotations__.items() if kind is not str]
    curves = [
        {"link": curve.link, "receiver": curve.receiver}
        | {name: np.array([getattr(row, name) for row in curve.rows], float) for name in numeric}
        for curve in study.curves
    ]
    lookups = [
        {"esn0_db": record["esn0_db"], "bins": float(chosen.bins), "x": chosen.cells.centres}
        | {kind: record[kind][:, ::-1] for kind in ("raw", "fitted")}
        for record in tables
    ]
    taps = np.array(study.taps) + (1j * np.array(study.taps_imag) if study.taps_imag else 0)
    contents = {"format_version": FORMAT, "taps": taps}
    contents |= {"curves": _structs(curves), "tables": _structs(lookups)}
    savemat(path, contents, do_compression=True, oned_as="column")


def _structs(items: list[dict[str, Any]]) -> Any:
    fields = [(name, object) for name in items[0]] if items else object
    return np.array([tuple(item.values()) for item in items], dtype=fields)
