"""An array as source code or a filter designer writes it: MATLAB, NumPy, C, Xilinx, GNU Radio."""

import re

from pipeline.settings.files.cells import REAL, is_comment
from pipeline.settings.files.source import Source

_OCTAVE_COMPLEX = re.compile(rf"(?i)\(([-+]?{REAL}),([-+]?)({REAL})\s*\)")
_XILINX = r"(?im)^ *(coefdata|memory_initialization_vector) *=([^;]*);?"
_GNU_RADIO = r"(?m)^(taps),(.*)"
_OPENING = r"(?m)^[ \t]*(?:[\w .]+(?:\[\w*\])* *=\s*)?(?:[\w.]+\()?(?=[\[{][-+−.(\[{\sa-f]*+\d)"
_ARRAY = r"(?im)((?:[-+−–\d\s.,;()\[\]{}a-fijx]|(?:[%#]|//).*+)*[\]}])\)?(\.?'?) *;? *([%#/].*)?$"


def numbered_lines(source: Source, text: str, first: int) -> list[tuple[int, str]]:
    """The array that starts on line `first` or later becomes bare rows, all on its first line."""
    text = re.sub(r"(?ms)(^|\s)/\*.*?(\*/|\Z)", lambda c: "\n" * c[0].count("\n"), text)
    text = _OCTAVE_COMPLEX.sub(lambda z: f"{z[1]}{z[2] or '+'}{z[3]}j", text)
    text = re.sub(_GNU_RADIO if "restype,fir" in text else _XILINX, r"\1 = {\2}", text)
    lines = list(enumerate(text.split("\n"), 1))
    opening = re.compile(_OPENING).search(text, sum(len(own) + 1 for _, own in lines[: first - 1]))
    if not opening or not (found := re.compile(_ARRAY).match(text, opening.end())):
        return lines
    start, end = (text.count("\n", 0, place) + 1 for place in (opening.start(), found.end()))
    array = re.sub(r"(?:[%#]|//).*|(\.\d*(?:e[-+]?\d+)?)f", r"\1", found[1])  # comments; C's 0.5f
    # NumPy pads a real part with spaces, and MATLAB would take that for two numbers.
    array = re.sub(rf"(?<=[\d.]) +(?={'[-+]' if ',' in array else '[+]'}{REAL}j)", "", array)
    has_decimal_commas = "." not in array and re.search(r"\d,\d+,? +-?\d+,\d|\b0,\d\d+", array)
    if unsure := re.search(rf"{REAL} +-{REAL}j", array) or has_decimal_commas:
        raise source.fault(f"{unsure[0]} may be one number or two. Write as in [0.4, 0.8-0.1j]")
    if found[2] == "'" and re.search(r"[\d.][ij]", array):
        raise source.fault("in MATLAB the closing ' also conjugates the values; write .' instead")
    if "rows" not in source.keys and any(o.strip() and not is_comment(o) for _, o in lines[end:]):
        raise source.fault(f"more follows the array that ends on line {end}", {"rows": start})
    is_wrapped = array[0] == "{" or re.search(r"\][\s,]*\[", array)
    rows = re.split(r"[\]};\n]", re.sub("\n" if is_wrapped else r"(,|\.\.\.) *\n", " ", array))
    code = [(at, f"# {line}" if line[:1].isalpha() else line) for at, line in lines[: start - 1]]
    bare = (re.sub(r"[\s\[{,]+", " ", row).strip() for row in rows)
    return [*code, *((start, row) for row in bare if row), *lines[end:]]
