"""The table of required Eb/N0 and gaps, as a page and as LaTeX show it."""

import itertools
import string
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.report import latex
from pipeline.report.cases import Case, merged
from pipeline.report.summary import Curve, Study
from pipeline.report.wording import breaches, decibels, power, result_row, silence, target_words
from pipeline.settings.values import LINKS

_LINES_IN_A_COLUMN = 56


class Line(NamedTuple):
    case: Case
    curve: Curve
    needed: str
    footnote: str  # the letter of the reason, if the required Eb/N0 is unknown
    gap: str
    beyond_limit: str


class GapTable:
    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases, self.footnotes = cases, dict[str, str]()  # letters, by their remarks
        found = {link: list(self._lines(link)) for link in LINKS}
        self.by_link = {link: lines for link, lines in found.items() if lines}
        self.target = target_words(*(case.study for case in cases))

    def _lines(self, link: str) -> Iterator[Line]:
        for case in self.cases:
            for curve in case.study.curves_of(link):
                needed, gap = result_row(case.study, curve)
                note = "" if curve.needed else self._letter(curve.remark)
                limit = decibels(case.study.beyond_limit(curve), "+")
                yield Line(case, curve, "–" if note else needed, note, gap, limit)

    def _letter(self, remark: str) -> str:
        laps, place = divmod(len(self.footnotes), 26)
        return self.footnotes.setdefault(remark, string.ascii_lowercase[place] + str(laps or ""))

    def as_latex(self, title: str) -> str:
        """One column wide, however long the names are. A long table is continued in another."""
        groups = [
            list(lines)
            for link in self.by_link.values()
            for _, lines in itertools.groupby(link, lambda line: id(line.case))
        ]
        pages: list[list[list[Line]]] = [[]]
        for group in groups:
            if pages[-1] and sum(len(e) + 1 for e in [*pages[-1], group]) > _LINES_IN_A_COLUMN:
                pages.append([])
            pages[-1].append(group)
        titles = itertools.chain([title], itertools.repeat(f"{title} (continued)"))
        tables = map(self._latex_table, titles, pages)
        return "".join(f"{line}\n" for table in tables for line in table)

    def _latex_table(self, title: str, groups: list[list[Line]]) -> Iterator[str]:
        targets = dict.fromkeys(_latex_target(case.study) for case in self.cases)
        yield r"\begin{table}"
        yield rf"\caption{{{latex.of_name(title)}: required $E_b/N_0$ for {' or '.join(targets)},"
        yield r"with 95\,\% confidence intervals.}"
        yield r"\centering\scriptsize\setlength{\tabcolsep}{3pt}"
        yield r"\begin{tabular}{p{0.31\linewidth}ll}\hline"
        yield r"Receiver & Required $E_b/N_0$ (dB) & Gap (dB) \\"
        for lines in groups:
            case, curve, *_ = lines[0]
            words = latex.of_name(", ".join(filter(None, [curve.link.capitalize(), case.words()])))
            yield rf"\hline\multicolumn{{3}}{{p{{0.9\linewidth}}}}{{\emph{{{words}}}}} \\"
            yield from map(_latex_line, lines)
        yield from (r"\hline", r"\end{tabular}")
        used = {line.footnote for lines in groups for line in lines}
        for remark, letter in (item for item in self.footnotes.items() if item[1] in used):
            yield rf"\par\smallskip \textsuperscript{{{letter}}}{latex.of_name(remark)}"
        cases = {id(lines[0].case): lines[0].case for lines in groups}
        for note in merged(list(cases.values()), _doubts):
            yield rf"\par\smallskip {latex.of_name(note.replace('`', ''))}"
        yield r"\end{table}"


def _doubts(study: Study) -> list[str]:
    return [*breaches(study), *silence(study), *study.doubts]


def _latex_target(study: Study) -> str:
    mantissa, exponent = power(study.target.value).split("e")
    factor = "" if mantissa == "1" else rf"{mantissa}\cdot"
    return f"{study.target.quantity.upper()} ${factor}10^{{{exponent}}}$"


def _latex_line(line: Line) -> str:
    curve = line.curve
    is_chosen = curve.receiver in line.case.study.choices_of("").labels
    name = (latex.of_text if is_chosen else latex.of_name)(curve.label + curve.mark)
    needed, gap = (latex.of_name(cell).replace("-", "$-$") for cell in (line.needed, line.gap))
    needed = rf"--\textsuperscript{{{line.footnote}}}" if line.footnote else needed
    return rf"\raggedright {name} & {needed} & {gap} \\"
