"""Any text, for LaTeX without packages."""

import functools
import re
import unicodedata

from pylatexenc.latexencode import unicode_to_latex

from pipeline.errors import warn
from pipeline.settings.figures import MATHEMATICS

# pylatexenc also knows characters whose macros need a package. pdfLaTeX sets these without any.
TYPESET = re.compile(r"(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[\0-\x7f¡-žΑ-ΡΣ-Ωα-ω–—‘’“”†…‰€₀-₉←-↔−∈∑√∞∫≈≠≤≥≪≫]")
_OWN = {"\n": r"\\{}", "|": "$|$"}  # In LaTeX's default encoding, a bare | prints as a dash.


def of_name(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def of_text(text: str) -> str:
    """A figure's: what lies between dollars is mathematics already."""
    parts = MATHEMATICS.split(text)
    return "".join(
        _formula(part) if index % 2 else of_name(part.replace(r"\$", "$"))
        for index, part in enumerate(parts)
    )


def _formula(text: str) -> str:
    return "$" + "".join(c if c.isascii() else rf"\mbox{{{_letter(c)}}}" for c in text) + "$"


@functools.cache
def _letter(letter: str) -> str:
    if TYPESET.fullmatch(letter):
        return _OWN.get(letter) or unicode_to_latex(letter)
    _warn_of_unicode()
    return rf"\ifdefined\Umathchar {letter}\else?\fi{{}}"


@functools.cache
def _warn_of_unicode() -> None:
    warn(
        "a name contains characters that pdfLaTeX cannot typeset, so it will print ? for them in "
        "the .tex files; compile with XeLaTeX or LuaLaTeX, or rename the curve in report.labels"
    )
