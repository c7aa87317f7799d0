"""How far the silence around a frame reaches into it.

At a spectral null, the samples of an endless stream hold fewer dimensions than it has symbols. The
silence around a frame supplies the missing ones free of charge, and its effect dies away slowly.
"""

import math

from ftncore.channels.whitening import NULL_SPECTRUM
from ftncore.engines.block.waveforms import Waveforms
from ftncore.precoders.whole_frame import WholeFramePrecoder
from pipeline.settings.receiver_model import ReceiverModel

_LEAST_NEIGHBOURS, _MEMORIES = 16, 2
_AT_A_NULL, _BETWEEN_CARRIERS = 256, 32  # symbol periods
_LONG_FRAME = 16  # times the neighbours that the silence reaches
_TIMES_AS_MANY = 8  # neighbours, in the trial of a link that has some
_HARMLESS_LEAKAGE = 1e-6


def has_null(model: ReceiverModel) -> bool:
    """Whether the pulses themselves leave a stream of symbols short of dimensions, or nearly so."""
    return model.whitening.spectrum_minimum < NULL_SPECTRUM


def carriers_overlap(model: ReceiverModel) -> bool:
    link = model.link
    width = link.carriers.number > 1 and (link.pulse.bandwidth or math.inf)
    return bool(link.carriers.spacing < width - 1e-9)


def _lags(model: ReceiverModel) -> int:
    """The symbol periods over which symbols interfere."""
    link, layout = model.link, model.layout
    own = model.memory if link.equivalent_taps else Waveforms(link).lags
    return own + (len(layout.linear_map(layout.run).weights) - 1 if link.precoder else 0)


def neighbours_for(model: ReceiverModel) -> int:
    """The symbol periods on each side of a frame, beyond which it hardly feels a silence."""
    least = _BETWEEN_CARRIERS if carriers_overlap(model) else _LEAST_NEIGHBOURS
    return max(least, _MEMORIES * _lags(model), _AT_A_NULL * has_null(model))


def neighbours_for_a_trial(model: ReceiverModel) -> int:
    """With many streams, fewer show most of the change, in a small part of the time."""
    if given := model.link.neighbours:
        return given * max(2, _TIMES_AS_MANY // model.link.streams)
    return min(neighbours_for(model), max(_LEAST_NEIGHBOURS, _AT_A_NULL // model.link.streams))


def refusal(model: ReceiverModel) -> str:
    """Why the link cannot have continuous edges, if it cannot."""
    link = model.link
    if link.cyclic_prefix or not link.precoder:
        return ""
    if isinstance(link.precoder, WholeFramePrecoder):
        return (
            f"transmitter.precoder {link.precoder.kind}, which precodes each frame as a whole and "
            "already pays for the guard interval that keeps its frames apart"
        )
    return "both transmitter.precoder and estimation, unless it has a cyclic prefix" * bool(
        link.pilots
    )


def is_exposed(model: ReceiverModel) -> bool:
    """Whether the silence is likely to help a receiver that cannot be tried without it."""
    if model.link.cyclic_prefix or (model.link.precoder and model.link.precoder.removes_isi):
        return False
    is_short_of_dimensions = has_null(model) or carriers_overlap(model)
    return may_matter(model) and (is_short_of_dimensions or model.layout.times < 2 * _lags(model))


def may_matter(model: ReceiverModel) -> bool:
    """Whether the results have to be tried without the silence."""
    link = model.link
    if link.cyclic_prefix:
        return not link.neighbours and model.leakage > _HARMLESS_LEAKAGE
    if link.precoder and link.precoder.removes_isi and link.equivalent_taps:
        return False
    if not (lags := _lags(model)):
        return False
    if link.neighbours:  # decision feedback starts right at a silence, and may stay right for long
        return has_null(model) or carriers_overlap(model)
    if link.pilots:
        return True
    is_plain = not (link.precoder or has_null(model) or carriers_overlap(model))
    is_flat = len(link.channel.delays) == 1
    reach = lags / 4 if is_plain and is_flat else neighbours_for(model)
    return model.layout.times < _LONG_FRAME * reach
