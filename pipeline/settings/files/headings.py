"""What each column of a table of error rates is, by a closed vocabulary of headings."""

import re
from itertools import accumulate

from pipeline.settings.files.cells import is_absent, is_number, look_up, number
from pipeline.settings.files.source import Keys
from pipeline.settings.files.spans import as_spans
from pipeline.settings.files.table import Columns, Table

SNRS, RATES = ("ebn0", "esn0"), ("ber", "fer")
_RATE = r"[ -]?err(ors?|\.)?[ -]?(rates?|ratio|prob\w*)"
_OVER_N0 = r" ?/? ?n ?[0o₀](?! (penalty|loss|gap|gain|degradation)) ?([(\[]?\s*(in )?db[)\]]?)?"
_PARAMETERS = "tau|τ|roll ?off|alpha|α|beta|β|(code )?rate|iter|iterations?|pass|passes|states|"
_PARAMETERS += "list( size)?|length|seed|order|[io]bo|[klmnr]|modulation"
_RECEIVERS = "bcjr|viterbi|mlse|ml|map|l?mmse|zf|dfe|fde|ep|(so)?sdr|scl?|bp|turbo|ldpc|polar|"
_RECEIVERS += r"(un)?coded|ftn|nyquist|theor\w+|sim(ulat\w+)?|proposed|awgn|[bq]psk|[pq]am|value|"
_RECEIVERS += "per.survivor|sssgbkse|reduced|refined|exact|(method|scheme|receiver|detector) [a-z]"
HEADINGS = {  # the first that fits
    "ebn0": rf"(^|\s)e ?b{_OVER_N0}",
    "esn0": rf"(^|\s)e ?s{_OVER_N0}",
    "other": r"\b(se[rp]|p ?s|n?mse|evm|papr|g?mi|ppm|gain|[ci]thr|latency|goodput)\b|[‰±]|"
    r"delta|Δ|target|\bln\b|[-−] ?log|[bf]er ?[(\[]db|throughput|capacity|"
    r"efficiency|information|variance|mille|/ ?100|\b1 ?[-−] ?[bf]er|"
    r"\b[bf]er (sem?|var|dev|[pq]\d\d|[\d.]+ ?%|margin|moe|diff\w*|unc(ertainty)?|rel(ative)?)$|"
    rf"sym(bol|\.)?{_RATE}|[(x×*] ?1[0e]\^?[-−]",
    "name": rf"^({_PARAMETERS}|receiver|link|name|label|(channel|code|\w*coded|lut|sdr)\..*)$",
    "aside": r"\b(low|high|lo|hi|lower|upper|min|max|ci ?\d*|[lu]b|sd|std ?(err)?|reason|status|"
    r"remarks?|comments?|notes?|(run)?time( m?s\w*)?|seconds|thr|et/rt|elapsed|sigma|"
    r"(?<!\d )bits|frames|blocks|errors?|errs?|trials|uncertified)( ?[(\[].*)?$|[(\[]m?s[)\]]$|"
    r"^(fra|be|fe|nb.*|index|unnamed.*|kind)$",
    "ber": rf"\b(sim|avg|mean)?(ber|bep|pb)s?(?![a-z])|bit{_RATE}",
    "fer": rf"\b(sim|avg|mean)?([fwc]er|ble[rp]|fep|(?-i:PER))s?(?![a-z])|^per$|"
    rf"(frame|block|packet|word){_RATE}",
    "curve": rf"^(?!\W*$)(({_RECEIVERS}|{_PARAMETERS})(?![a-z])|\d bits|[\W\d])+$",
}
# Frame errors for each frame are the FER, but bit errors may be for each bit or for each frame.
_MEAN_COUNTS = {"fer": r"^(frame|block) ?err(ors?)?$", "": r"^(bit ?)?err(ors?)?$", "aside": ""}
_UNITS = {
    "percent": r"[(\[]\s*(in )?(%|per ?cent)\s*[)\]]|(?<!\d)(?<!\d )(in )?%",
    "log10": r"^(log ?10|lg|log)(?= ?\(| [bf]er$)",
    "linear": r"^\W*(in )?(lin(ear|\.)?|ratio)( scale| units)?\W*$",
}


def spaced(heading: str) -> str:
    r"""`FERsim`, `ber_coded` and `$E_\mathrm{b}$` become `FER sim`, `ber coded` and `E b`."""
    words = re.sub(r"\\(mathrm|text|rm)|[${}]", "", heading).replace("_", " ").strip()
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=ER)(?=[a-z]{2})", " ", words)


def role_of(heading: str) -> str:
    return look_up(HEADINGS, spaced(heading))


def name_and_unit(heading: str) -> tuple[str, str]:
    """What a heading says besides its quantity."""
    role, words = role_of(heading), spaced(heading)
    rest = re.sub(f"(?i){HEADINGS[role]}", " ", words) if role in (*SNRS, *RATES) else words
    unit = look_up(_UNITS, rest if role in SNRS else words)
    rest = re.sub(rf"(?i){_UNITS.get(unit, '^$')}|[(\[][\s-]*[)\]]", " ", rest)
    return re.sub(r"^\((.*)\)$", r"\1", " ".join(rest.split()).strip("-:, ")), unit


def rates_in(text: str) -> list[str]:
    """The error rates that a title names, and `other` if it names another quantity."""
    words = spaced(re.sub(r"(?<!\S)\S+\.(m|py)\b", "", text))  # A script may compute anything.
    return [k for k in (*RATES, "other") if re.search(f"(?i){HEADINGS[k]}", words)]


def carried_on(cells: list[str]) -> list[str]:
    """A spreadsheet saves a merged cell only once."""
    return list(accumulate(cells[1:], lambda last, cell: str(cell or last), initial=cells[0]))


def find_headings(table: Table) -> None:
    """A row of groups above the headings is part of them, if it tells them apart."""
    table.find_headings(lambda heading: role_of(heading) in SNRS or heading == "X")
    groups, named = table.titles[-1] if table.titles else [], list(filter(None, table.headings))
    has_rates = any(cell.lower() in ("ber", "fer", "bler") for cell in groups[1:])
    if groups[2:] and (has_rates or len(set(named)) < len(named)):
        spread = carried_on([*table.titles.pop(), *[""] * table.width])
        table.headings = [h and f"{h} {spread[i]}".strip() for i, h in enumerate(table.headings)]


def columns_of(table: Table) -> Columns:
    """A column whose heading is not in the vocabulary is never drawn."""
    source, roles = table.source, _of_pairs(table) or list(map(role_of, table.headings))
    if any(role_of(cell) in SNRS for row in table.titles for cell in row) and not any(roles):
        raise source.fault("the rows have more cells than the headings. Are commas decimal marks?")
    if (axis := "ebn0" if "ebn0" in roles else "esn0") not in roles:
        rest = {k: roles.index(k) + 1 for k in RATES if k in roles} or {"ber": table.width}
        two = {"columns": {"ebn0": 1} | rest}, {"columns": {"esn0": 1} | rest, "link": "coded"}
        raise source.fault("no column is headed Eb/N0 or Es/N0; SNR could mean either", *two)
    snrs = list(filter(is_number, table.cells[:, roles.index(axis)]))
    repeats, has_ber = len(set(snrs)) < len(snrs), "ber" in map(str.lower, table.headings)
    for i, cells in enumerate(table.cells.T.tolist()):
        numbers, is_blank = set(filter(is_number, cells)), all(map(is_absent, cells))
        is_parameter = repeats and 2 * len(numbers) <= len(cells) and set(RATES) & set(roles)
        if is_blank or (i == 0 and not table.headings[0] and not roles[0]):  # or an index
            roles[i] = "aside" if numbers or is_blank else "name"
        elif roles[i] in ("", "curve") and (is_parameter or not numbers):
            roles[i] = "name" if repeats or "" not in cells else "aside"
        elif roles[i] == "curve" and has_ber:
            roles[i] = ""
        elif roles[i] == "aside" and any(0 < abs(number(each) or 0) < 1 for each in numbers):
            roles[i] = look_up(_MEAN_COUNTS, spaced(table.headings[i]))
    if axis == "ebn0" and re.search("(ber|fer|curve).*esn0.*(ber|fer|curve)", " ".join(roles)):
        raise source.fault("some rates may be against Es/N0. Keep only Eb/N0 or only Es/N0")
    found = {k: [i for i, own in enumerate(roles) if own == k] for k in roles}
    unknown, left = found.get("", []), sorted(found.get("", []) + found.get("other", []))
    found = {k: own for k, own in found.items() if k in (axis, *RATES, "curve", "name")}
    cause = f"nothing says that a plain bit or frame error rate is in {table.label(*left)}"
    cures = [with_curves_as(rate, found, unknown) for rate in RATES if unknown]
    if not found.keys() & {*RATES, "curve"}:
        raise source.fault(cause if left else "there is no column of error rates", *cures)
    advice = source.advice(with_curves_as("ber", found, []), *cures[:1])
    source.cautions += [f"{cause}, so that is not drawn{advice}"] * bool(left)
    return found


def with_curves_as(rate: str, columns: Columns, more: list[int]) -> Keys:
    """The key `columns` that states this rate for the columns that do not say their own."""
    own = columns | {rate: columns.get(rate, []) + columns.get("curve", []) + more, "curve": []}
    return {"columns": {key: as_spans(i + 1 for i in each) for key, each in own.items() if each}}


def _of_pairs(table: Table) -> list[str]:
    """Two columns without headings, or WebPlotDigitizer's pairs of X and Y under their names."""
    marks = [heading.partition(" ")[0] for heading in table.headings]
    if marks not in (["", ""], ["X", "Y"] * (table.width // 2)):
        return []
    table.headings = [heading[2:] for heading in table.headings]
    title = spaced(" ".join([table.source.stem, table.title, *table.headings]))
    axis = look_up({"?": r"\b(si?nr|cnr)\b(?!.*n ?0)", "esn0": HEADINGS["esn0"], "ebn0": ""}, title)
    rates = {k: HEADINGS[k] for k in ("other", *RATES)} | {"curve": ""}
    return [role for name in table.headings[1::2] for role in (axis, look_up(rates, spaced(name)))]
