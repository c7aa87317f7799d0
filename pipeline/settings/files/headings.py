"""What each column of a table of curves is, by its heading."""

import re
from typing import NamedTuple

from pipeline.settings.files.table import Table, is_number

_FRAMES = (
    r"fer|bler|(?-i:PER)|^per$|wer|cer|"
    r"(?:frame|block|packet|word) error (?:rates?|ratio|probability)"
)
_BITS = r"ber|pb|bit error (?:rates?|ratio|probability)"
_SCALE = r"[(\[]\s*(?:in )?(?:%|per ?cent)\s*[)\]]|%|^(?:log ?10|lg|log)(?= ?\(| [bf]er$)"
_PARAMETERS = (
    "tau|τ|roll ?off|alpha|α|beta|β|rate|code rate|iter|iterations?|pass|passes|states|list|"
    r"list size|length|seed|order|[klmnr]|modulation|(?:channel|code|coded|uncoded|lut|sdr)\.[\w ]+"
)
_COUNTS = (
    r"\b(?:frames|blocks|bits|errors?|errs?|trials|uncertified)$|"
    r"^(?:fra|be|fe|nb.*|index|unnamed.*)$"
)
_IGNORED = (
    r"(?:^|\b(?:[bf]er|bler|ci|db|stop|run|sim|elapsed) )"
    r"(?:low|high|lo|hi|lower|upper|min|max|ci|sd|std|reason|status|remarks?|comments?|notes?|"
    r"time|runtime|seconds|thr|throughput|et/rt)(?: ?[(\[].*)?$"
)
_OTHER_QUANTITIES = (
    r"\b(?:ser|symbol error|n?mse|evm|papr|mi|information|capacity|efficiency|[bf]mi)\b"
)


class Column(NamedTuple):
    role: str  # ebn0, esn0, ber, fer, curve (BER, unsaid), parameter, count, other or ignored
    name: str = ""  # what its heading says besides
    scale: str = ""  # percent, log or linear
    heading: str = ""


def columns_of(table: Table) -> list[Column]:
    rows = [[*row, *[""] * table.width][: table.width] for row in table.headings]
    for index in reversed(range(len(rows))):
        row, whole = rows[index], len(table.headings[index]) >= table.width
        if whole and "".join(row).lower() == "xy" * (table.width // 2):  # WebPlotDigitizer's
            names = rows[index - 1] if index and table.width > 2 else [""] * table.width
            return [
                Column("curve", names[i - 1]) if i % 2 else Column("ebn0")
                for i in range(table.width)
            ]
        if whole and any(_column(cell).role in ("ebn0", "esn0") for cell in row):
            return list(map(_column, _headings(rows[:index], row, rows[index + 1 :])))
    is_headed = any(
        len(row) == 2 and _column(row[0]).role != "curve" for row in table.headings[-1:]
    )
    is_headed |= any(re.match("(?i)snr|e[bs]", row[0]) and len(row) == 2 for row in table.headings)
    if table.width == 2 and not is_headed and all(map(is_number, table.column(0))):
        return [Column("ebn0"), Column("curve")]
    raise ValueError(
        f"{table.name} has no column headed Eb/N0 or Es/N0 (SNR could be either), or its rows have "
        "more cells than its header, as with decimal commas between commas; head the columns "
        "ebn0_db, ber"
    )


def _headings(above: list[list[str]], row: list[str], below: list[list[str]]) -> list[str]:
    """With the units under them, and the names of the groups over them if they would repeat."""
    row = [
        " ".join(p for p in parts if p.strip("-–()[] ")) for parts in zip(row, *below, strict=True)
    ]
    if not above or len(set(filter(None, row))) == len(list(filter(None, row))):
        return row
    group, named = "", []
    for over, heading in zip(above[-1], row, strict=True):
        group = over or group
        named.append(f"{heading} {group}".strip() if heading else "")
    return named


def _without(pattern: str, words: str) -> str:
    rest = re.sub(rf"(?i)\b(?:{pattern})\b", " ", re.sub(f"(?i){_SCALE}", " ", words))
    rest = re.sub(r"[(\[][\s-]*[)\]]", " ", rest)
    return re.sub(r"^\((.*)\)$", r"\1", " ".join(rest.split()).strip("-:, "))


def _column(heading: str) -> Column:
    words = heading.replace("_", " ").strip()
    lower, bare = words.lower(), re.sub(r"[${}\\]", "", words)
    if axis := re.search(
        r"(?i)(?:^|\s)e ?([bs]) ?/? ?n ?[0o₀] ?(?:[(\[]?\s*(?:in )?(?:db|(lin)\w*)[)\]]?)?", bare
    ):
        rest = bare[: axis.start()] + bare[axis.end() :]
        return Column(
            f"e{axis[1].lower()}n0", _without("db", rest), "linear" * bool(axis[2]), heading
        )
    scale = re.search(_SCALE, lower)
    kind = "" if scale is None else "log" if scale[0].startswith("l") else "percent"
    if re.search(r"[x×*] ?(10\^?|1e)[-−]\d|\(1e-\d+\)|\bppm\b", lower) or re.search(
        _OTHER_QUANTITIES, lower
    ):
        return Column("other", words, heading=heading)
    if re.fullmatch(_PARAMETERS, lower):
        return Column("parameter", words, heading=heading)
    if not words or re.search(_IGNORED, lower):
        return Column("ignored", heading=heading)
    for role, pattern in (("ber", _BITS), ("fer", _FRAMES)):
        if re.search(rf"(?i)\b(?:{pattern})\b", words):
            return Column(role, _without(pattern, words), kind, heading)
    if kind == "percent":
        return Column("curve", _without("$^", words), kind, heading)
    return Column("count" if re.search(_COUNTS, lower) else "curve", words, heading=heading)
