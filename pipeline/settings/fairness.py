"""What may make a study's comparisons mislead, and so has to stand in its headline."""

from collections.abc import Iterator, Sequence

from ftncore.channels.whitening import MILD_SPECTRUM
from pipeline.settings import edges
from pipeline.settings.feasibility import check_feasible
from pipeline.settings.model import Settings
from pipeline.settings.receiver_model import ReceiverModel
from pipeline.settings.receivers import ReceiverEntry
from pipeline.settings.values import LINKS


def _may_gain(settings: Settings, link: str) -> list[ReceiverEntry]:
    """The receivers that the silence around a frame may help."""
    listed = settings.link(link).receivers
    return [each for each in listed if edges.may_matter(settings.model_of(each))]


def tried_without_silence(settings: Settings, link: str) -> list[str]:
    """A user's code is not tried, since it may have been written for just one length of frame."""
    if settings.estimation and settings.estimation.file:
        return []
    contested = settings.contested(link)
    able = (each for each in _may_gain(settings, link) if each.kind and each.name not in contested)
    return [each.name for each in able if _can_run(settings, link, each)]


def _can_run(settings: Settings, link: str, receiver: ReceiverEntry) -> bool:
    sections = {name: settings.link(name).model_copy(update={"receivers": []}) for name in LINKS}
    sections[link] = sections[link].model_copy(update={"receivers": [receiver]})
    report = settings.report.model_copy(update={"reference": None})
    neighbours = edges.neighbours_for_a_trial(settings.receiver_model)
    try:
        check_feasible(settings.continuous(neighbours, rates=None, report=report, **sections))
    except ValueError:
        return False
    return True


def doubts(settings: Settings, links: Sequence[str]) -> Iterator[str]:
    untried = {
        each.name: None
        for link in links
        for tried in [tried_without_silence(settings, link)]
        for each in _may_gain(settings, link)
        if each.name not in tried and edges.is_exposed(settings.model_of(each))
    }
    if untried and settings.frame.edges == "silence":
        yield (
            f"The results of {' and '.join(untried)} may depend on the silence around each frame, "
            "which on this link can remove much of the interference, and ftn has not tested that. "
            "To simulate a continuous transmission, set `frame.edges: continuous`."
        )
    has_rates = settings.rates and settings.rates.receivers and settings.frame.edges == "silence"
    if has_rates and edges.is_exposed(settings.frame_model):
        yield (
            "The receivers' information rates are measured on frames with silence around them, "
            "which on this link can raise them far above those of a continuous transmission. To "
            "simulate that, set `frame.edges: continuous`."
        )
    code, listed = settings.code, settings.coded.receivers * ("coded" in links)
    is_bare = not code.interleaver and code.family in ("polar", "convolutional")
    if is_bare and any(_errs_in_bursts(settings.model_of(e)) for e in listed if not e.at_nyquist):
        yield (
            "The code has no interleaver, so the detector's bursts of errors reach the decoder "
            "whole. With interference this strong, that alone can cost FTN several dB, and costs "
            "Nyquist signalling far less. To compare, set `code.interleaver: true`."
        )


def _errs_in_bursts(model: ReceiverModel) -> bool:
    if model.link.precoder and model.link.precoder.removes_isi and not model.link.is_multiple:
        return False
    return edges.carriers_overlap(model) or model.whitening.spectrum_minimum < MILD_SPECTRUM
