"""The method of a study, in paragraphs."""

from collections.abc import Iterator

from pipeline.report.cases import sentences
from pipeline.report.summary import Study

_NYQUIST_UNDER_FADING = (
    "The Nyquist baseline sees the same channel realisations. It uses the BCJR detector if the "
    "trellis can hold the channel memory. Otherwise each of its points is the best result of "
    "reduced-state BCJR and the link's other receivers at τ = 1."
)
_RELAXATION = (
    "Semidefinite relaxation (SDR) approximates maximum-likelihood sequence detection by a "
    "semidefinite program, whose solution is a relaxed (continuous-valued) estimate of each "
    "symbol. The method follows Cicek, Marsland, Cavus, Bedeer and Yanikomeroglu, “Low Complexity "
    "Lookup Table Aided Soft Output Semidefinite Relaxation based Faster-than-Nyquist Signaling "
    "Detector”."
)
_INTERVALS = (
    "The confidence intervals allow for bit errors that occur in bursts. The required Eb/N0 is "
    "interpolated by a smooth fit to the points near the target error rate, and is never "
    "extrapolated. The interval of a gap accounts for the correlation between the two receivers' "
    "errors on the frames that they share. The intervals cover the Monte Carlo error and the "
    "interpolation, but not the randomness of any training frames."
)
_OPERATIONS = (
    "Operations are the detector's real additions, multiplications, comparisons and lookups for "
    "each symbol, in all turbo iterations. For a built-in detector they follow from the formulas "
    "in ftn's manual and the iterations that were run; a user's receiver states its own number. "
    "Matched filtering, channel estimation and decoding are not counted."
)


def _link(study: Study) -> Iterator[str]:
    yield f"A frame has {study.symbols} {study.setting('modulation')} symbols."
    yield from sentences(study.link_method)
    if study.fades and any(curve.kind == "nyquist" for curve in study.curves):
        yield _NYQUIST_UNDER_FADING


def _code(study: Study) -> Iterator[str]:
    if not (curves := study.curves_of("coded")):
        return
    yield f"The code is {study.code}."
    if study.setting("code.interleaver") == "true":
        yield "A pseudo-random bit interleaver follows the encoder."
    if not study.exit:
        return
    again = ", each of which estimates the channel again from the soft symbols"
    yield (
        "The detector and the decoder exchange extrinsic log-likelihood ratios (LLRs) in up to "
        f"{study.setting('coded.passes')} turbo iterations"
        f"{again * (study.setting('estimation.pilots') != 'none')}."
    )
    if study.setting("coded.early_stop") != "false":
        has_checks = study.setting("code.family") != "convolutional"
        when = "it satisfies all parity checks" if has_checks else "its soft bits hardly change"
        yield f"The iterations stop early for a frame when {when}."
    if once := "; ".join(curve.label for curve in curves if not curve.passes):
        yield f"The following receivers accept no a-priori LLRs, and do not iterate: {once}."


def _detectors(study: Study) -> Iterator[str]:
    yield _RELAXATION * study.relaxes
    yield from study.methods if study.setting("transmitter.precoder") != "thp" else ()


def _limited_precision(study: Study) -> Iterator[str]:
    for curve in study.curves:
        limits = [curve.llr] * bool(curve.llr)
        if bins := curve.options.get("bins"):
            limits.append(f"a table of {bins} bins")
        if sweeps := curve.options.get("max_sweeps"):
            limits.append(f"at most {sweeps} sweep{'s' * (sweeps > 1)} of the SDR solver")
        if limits:
            yield f"The {curve.link} receiver {curve.receiver} has {', and '.join(limits)}."


def _certificates(study: Study) -> Iterator[str]:
    if study.tables:
        usual = "Unless a receiver says otherwise, each" if _has_own_bins(study) else "Each"
        yield (
            f"{usual} LLR lookup table has {study.setting('lut.bins')} bins, and is estimated from "
            f"{study.setting('lut.frames')} training frames that are not used to measure error "
            "rates."
        )
    if study.relaxes:
        free = [curve for curve in study.curves if "max_sweeps" not in curve.options]
        uncertified = sum(row.uncertified for curve in free for row in curve.rows)
        apart = "Receivers with a cap on their sweeps aside, there" if free != study.curves else ""
        yield (
            "The duality gap of every SDR solution is checked, and frames that miss the tolerance "
            "are kept in the results."
        )
        yield (
            f"{apart or 'There'} were {study.uncertified_training_frames} such frames in training "
            f"and {uncertified} in the error-rate curves."
        )


def _has_own_bins(study: Study) -> bool:
    return any("bins" in curve.options for curve in study.curves)


def _counting(study: Study) -> Iterator[str]:
    yield "All receivers of a link see the same bits and noise."
    for link in filter(study.curves_of, study.references):
        errors, frames = (study.setting(f"{link}.{key}") for key in ("frame_errors", "max_frames"))
        yield (
            f"Each {link} point is simulated until it has {errors} frame errors or {frames} frames."
        )
    yield _INTERVALS
    yield _OPERATIONS * any(curve.operations for curve in study.curves)


PARAGRAPHS = _link, _code, _detectors, _limited_precision, _certificates, _counting
"""Each gives the sentences of one paragraph, some of which may be empty."""
