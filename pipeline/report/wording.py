"""The results in words: the headline, and the paper's claims beside what was measured."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ftncore.analysis.statistics import Estimate
from ftncore.catalogue import RECEIVERS, is_reserved
from pipeline.report.summary import Curve, Study
from pipeline.settings.changes import parts_of
from pipeline.settings.model import default_settings
from pipeline.settings.receivers import KNOWN

_NEARLY_ALL = 0.99
_PAPER_SETTINGS = {"channel.tau": "0.8", "channel.rolloff": "0.5", "modulation": "4-PAM"}
_PAPER_SETTINGS |= {"code.family": "polar", "code.length": "256", "code.info_bits": "192"}
_PAPER_SETTINGS |= {"code.interleaver": "false", "lut.fixed_esn0_db": "5"}
_AT_DEFAULTS = r"frame|transmitter|channel|front_end|estim|lut|report.(ta|ba)|code.(con|crc|list)"
_PART_WORDS = {
    "count": "carriers",
    "spacing": "carrier spacing",
    "transmit": "transmit antennas",
    "receive": "receive antennas",
}
_KEY_WORDS = {
    "tau": "τ",
    "rolloff": "roll-off",
    "backoff_db": "input back-off db",
    "doppler": "Doppler",
    "every": "pilot spacing",
    "frequency_error": "CFO",
    "info_bits": "information bits",
    "k_factor_db": "K-factor db",
    "max_sweeps": "cap on sweeps",
    "passes": "turbo iterations",
    "timing_error": "timing offset",
    "truncation_db": "ISI truncation db",
}
_PAPER_GAPS = (
    ("Uncoded SDR: gap to BCJR", "uncoded", "sdr", "0.1 dB"),
    ("Coded soSDR, one table at Es/N0 = 5 dB: gap to BCJR", "coded", "sosdr-fixed", "0.8 dB"),
    ("Coded soSDR, one table per SNR: gap to BCJR", "coded", "sosdr", "0.5 dB"),
)
_PAPER_EFFICIENCIES = (
    ("Spectral efficiency, uncoded", "uncoded", "sdr", "1.6667"),
    ("Spectral efficiency, coded", "coded", "sosdr", "1.25"),
    ("Spectral efficiency, uncoded Nyquist", "uncoded", "nyquist", "1.3333"),
)


def decibels(estimate: Estimate | None, sign: str = "") -> str:
    """The bounds are rounded outward, and a narrow interval gets a third decimal."""
    if estimate is None:
        return ""
    decimals = 3 if 0 < estimate.width < 0.04 else 2
    value, low, high = (round(number * 10**decimals, 6) for number in estimate)
    rounded = round(value), math.floor(low), math.ceil(high)
    return "{} [{}, {}]".format(*(f"{each / 10**decimals:{sign}.{decimals}f}" for each in rounded))


def count(operations: float | None) -> str:
    """To three digits."""
    return f"{float(f'{operations:.3g}'):,.0f}" if operations else ""


def usual_label(name: str, is_own: bool = False) -> str:
    """A built-in receiver's, also with the channel known; and else its name."""
    plain = name.removesuffix(KNOWN)
    kind = None if is_own and not is_reserved(plain) else RECEIVERS.get(plain)
    return kind.label + ", perfect CSI" * name.endswith(KNOWN) if kind else name


def power(ber: float) -> str:
    mantissa, exponent = f"{ber:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def result_row(study: Study, curve: Curve) -> tuple[str, str]:
    """The Eb/N0 needed and the gap, as text."""
    is_reference = curve.receiver == study.references[curve.link]
    gap = "reference" if is_reference else decibels(study.gap(curve), "+")
    reference = study.curve(curve.link, study.references[curve.link])
    if reference and not study.is_fair(curve, reference):
        has_same_csi = curve.knows_channel == reference.knows_channel
        gap = "n/a: weak baseline" if has_same_csi else "n/a: unequal CSI"
    return decibels(curve.needed) or curve.remark, gap


def target_words(*studies: Study) -> str:
    targets = dict.fromkeys(study.target for study in studies)
    return " or ".join(f"{target.quantity.upper()} {power(target.value)}" for target in targets)


def efficiency_label(study: Study) -> str:
    return f"Spectral efficiency (bit/s/Hz, {study.bandwidth.on_an_axis})"


def setting_words(setting: str) -> str:
    *before, part, key = "", "", *parts_of(setting)
    if before[-1] == "paths" and part.isdecimal():
        number = int(part) + 1
        ending = "th" if 10 < number < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
        return f"{setting_words(key)} of the {number}{ending} path"
    if key.isdecimal():
        return f"{setting_words('.'.join([*before, part]))}[{key}]"
    if part == "llr":
        return f"LLR {key}"
    if part == "iq_imbalance":
        end = "transmit" if setting.startswith("transmitter") else "receive"
        return f"{end} I/Q " + ("gain (dB)" if key == "gain_db" else "phase (°)")
    if part in ("carriers", "antennas", "pulse"):
        return _PART_WORDS.get(key, f"pulse {key}".replace("_", " "))
    words = _KEY_WORDS.get(key, key.replace("_", " "))
    return re.sub(r" db$", " (dB)", re.sub(r"\b[bf]er\b", lambda found: found[0].upper(), words))


def spoken(setting: str, value: str) -> str:
    """A setting and its value, for a legend."""
    speaks_for_itself = setting.rpartition(".")[2] in ("modulation", "family")
    return value if speaks_for_itself else f"{setting_words(setting)} = {value}"


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def breaches(study: Study) -> list[str]:
    return [
        f"† The {curve.link} curve of {curve.receiver} fails a consistency check, so do not trust "
        f"it: {breach}."
        for curve in study.curves
        for breach in curve.breaches
    ]


def silence(study: Study) -> list[str]:
    """One note for all the curves that are clearly worse without the silence around a frame."""
    quantity, changes = study.target.quantity, []
    for curve in study.curves:
        if row := curve.continuous:
            rates = (getattr(each, quantity) for each in curve.rows if each.ebn0_db == row.ebn0_db)
            changes.append(
                f"the {quantity.upper()} of {curve.link} {curve.receiver} at {row.ebn0_db:g} dB is "
                f"{row.rate:.2g} in place of {next(rates):.2g}"
            )
    if changes and study.setting("frame.edges") == "continuous":
        return [
            "These results still depend on the silence beyond the symbols that surround each "
            f"frame. With more such symbols, {'; '.join(changes)}. Raise `frame.neighbours` until "
            "this warning ends; `ftn check` prints the number in use."
        ]
    return [
        "These results depend on the silence around each frame, which the spectral efficiency does "
        f"not count. With unknown symbols on both sides, {'; '.join(changes)}. To simulate a "
        "continuous transmission, set `frame.edges: continuous`."
    ] * bool(changes)


def notes(study: Study) -> list[str]:
    """What must be read with the table of results."""
    like_with_like = [
        f"{curve.link.capitalize()} {curve.receiver} requires {decibels(gap, '+')} dB more Eb/N0 "
        "than the same detector with Nyquist signalling."
        for curve in study.curves
        if curve.twin and not curve.is_nyquist and (gap := study.gap(curve, curve.twin))
    ]
    losses = [
        f"{curve.link.capitalize()} {curve.receiver} requires {decibels(gap, '+')} dB more Eb/N0 "
        "than the same detector with perfect CSI, on the same frames and with the same pilot "
        "overhead."
        for curve in study.curves
        if curve.informed_twin and (gap := study.gap(curve, curve.informed_twin))
    ]
    baseline = [study.baseline] * (bool(study.baseline) and any(c.is_nyquist for c in study.curves))
    doubts = [*breaches(study), *silence(study), *study.doubts, *_unfinished(study)]
    return doubts + like_with_like + losses + _back_off(study) + baseline


def marked_notes(study: Study) -> list[str]:
    """The same for a table that marks the curves which depend on the silence around a frame."""
    return [f"‡ {note}" if note in silence(study) else note for note in notes(study)]


def caveats(study: Study) -> list[str]:
    return [f"{study.caveat}."] * bool(study.caveat)


def table_notes(study: Study) -> Iterator[str]:
    """How to read the table of results."""
    if any(result_row(study, curve)[1].startswith("n/a") for curve in study.curves):
        yield (
            "A gap is marked n/a where it could favour faster-than-Nyquist signalling unfairly, "
            "because the Nyquist link may have a weaker detector or lacks perfect channel state "
            "information (CSI)."
        )
    if study.setting("channel.taps") == "none":
        yield f"Spectral efficiency is computed with the {study.bandwidth.words}."
    if study.limit:
        yield f"The information-rate limit is Eb/N0 = {decibels(study.limit)} dB."
        yield (
            "At that limit, the channel's information rate for independent, equiprobable symbols "
            "equals the number of information bits sent per symbol. The limit applies to "
            "error-free transmission with very long frames. Nyquist signalling is compared with "
            "the limit of the channel without interference."
        )
    elif study.rates and not study.limit_is_exact:
        yield (
            "Only a lower bound on this channel's information rate is known, so no "
            "information-rate limit is shown."
        )
    if study.held_to_laws and not breaches(study):
        yield (
            "All curves pass the consistency checks: no error rate rises significantly with the "
            "SNR, the turbo iterations or the trellis states, or falls significantly below that of "
            "an optimal receiver or a theoretical bound, where one is available."
        )


def _unfinished(study: Study) -> Iterator[str]:
    """The likely causes, for curves that end above the target."""
    quantity, target = study.target
    ends = ((c, c.rows[-1]) for c in study.curves if c.rows and not c.needed)
    short = [curve for curve, last in ends if getattr(last, quantity) > target]
    for curve in short:
        if curve.kind not in RECEIVERS and curve.rows[-1].fer > _NEARLY_ALL:
            yield (
                f"With your receiver {curve.receiver}, nearly every {curve.link} frame is wrong "
                f"even at {curve.rows[-1].ebn0_db:g} dB. If you do not expect that, check the sign "
                "and the order of its LLRs: a positive LLR means bit 0."
            )
    for link in dict.fromkeys(curve.link for curve in short):
        if "auto" not in (study.setting(f"{link}.ebn0_db"), study.setting(f"{link}.esn0_db")):
            yield (
                f"The {link} SNR grid ends before every curve has reached the target. Add higher "
                f"SNRs, or set {link}.ebn0_db to auto."
            )


def _back_off(study: Study) -> list[str]:
    if not study.output_backoffs_db:
        return []
    own, nyquist = study.output_backoffs_db
    beside = f", and {nyquist:.2f} dB for Nyquist signalling"
    beside *= any(c.is_nyquist for c in study.curves)
    return [
        f"The output back-off is {own:.2f} dB{beside}. Eb is measured at the amplifier's output, "
        "so add the back-off to Eb/N0 to compare links at equal saturated power."
    ]


def summary_lines(study: Study) -> list[str]:
    if not study.curves:
        rates = ["The information rates are in the report."] * bool(study.rates)
        return [study.title, *rates, *notes(study)]
    limit = "gap to rate limit" if any(map(study.beyond_limit, study.curves)) else ""
    table = [("link", "receiver", f"required Eb/N0 for {target_words(study)}", "gap", limit)]
    for curve in study.curves:
        cells = *result_row(study, curve), decibels(study.beyond_limit(curve), "+")
        table.append((curve.link, curve.receiver + curve.mark, *cells))
    title = f"{study.title} (in dB, with 95 % confidence intervals)"
    return [title, *aligned(table), *notes(study)]


def headline(study: Study) -> str:
    return "\n".join(["", *summary_lines(study), ""])


def where_to_read(folder: Path) -> str:
    return f"Report: {folder / 'index.html'}"


def paper_claims(study: Study) -> list[tuple[str, str, str]]:
    """Claim, the paper's figure and ours; nothing unless the settings are the paper's."""
    usual = {key: value for key, value in default_settings().items() if re.match(_AT_DEFAULTS, key)}
    if any(study.setting(key) != value for key, value in (usual | _PAPER_SETTINGS).items()):
        return []
    if any(curve.llr for curve in study.curves if curve.receiver == "bcjr"):
        return []
    claims = []
    for claim, link, receiver, stated in _PAPER_GAPS:
        curve = study.curve(link, receiver)
        gap = study.gap(curve, "bcjr") if curve and not (curve.options or curve.llr) else None
        claims.append((claim, stated, f"{decibels(gap)} dB" if gap else "not measured"))
    for curve in study.curves_of("uncoded"):
        draws, is_limited = curve.options.get("randomizations"), len(curve.options) > 1 or curve.llr
        if draws and not is_limited and (gap := study.gap(curve, "bcjr")):
            claim = f"Uncoded SDR with {draws} Gaussian randomisations: gap to BCJR"
            claims.insert(1, (claim, _PAPER_GAPS[0][3], f"{decibels(gap)} dB"))
    for claim, link, receiver, stated in _PAPER_EFFICIENCIES:
        if curve := study.curve(link, receiver):
            claims.append(
                (claim, f"{stated} bit/s/Hz", f"{curve.spectral_efficiency:.4f} bit/s/Hz")
            )
    return claims
