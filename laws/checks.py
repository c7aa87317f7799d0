"""The five laws that make a simulation right. Each yields what breaks it on one link."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ftncore.analysis.exit import information
from ftncore.analysis.laws import MARGIN
from ftncore.analysis.rates import frame_rates
from ftncore.arrays import Array
from ftncore.catalogue import RECEIVERS, Kind
from ftncore.channels.whitening import loading_for
from ftncore.engines.distortion import Distortion
from ftncore.engines.waveform.window import Window
from ftncore.neighbours import of_frame
from ftncore.nyquist import USUAL_ROLLOFF, at_nyquist, orthogonal
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from laws.comparing import Loss, errors, excess, undone, worse
from laws.trial import Trial, Values, listing, understood

_ALIKE, _LEAKAGE = 1.1, 1e-8
_IDEAL = dict.fromkeys(("frame", "transmitter", "front_end", "estimation"))
# With so few taps, or one table for every SNR, a receiver knows the channel only roughly, and its
# floor may rise.
_ROUGHLY, _DEFAULT_CUT_DB = 3.0, -50
# These, and all under fading, make less of the silence around a frame than one that starts from z.
_BLIND_TO_SILENCE = "fde", "m-bcjr"


class Breach(NamedTuple):
    what: str | None  # None if the law holds
    trials: list[Trial]


def _pairs(trials: list[Trial]) -> Iterator[tuple[Trial, Trial]]:
    """Those that get the same samples."""
    pairs = itertools.permutations(trials, 2)
    return ((a, b) for a, b in pairs if a.entry.at_nyquist == b.entry.at_nyquist)


def one_of(trials: list[Trial], suits: Callable[[Kind], bool] = lambda kind: True) -> list[Trial]:
    """If any suits. More links tell more than more receivers on each."""
    suited = [trial for trial in trials if suits(RECEIVERS[trial.entry.kind])]
    return [suited[trials[0].settings.seed % len(suited)]] if suited else []


def _assumed_beyond_noise(trial: Trial, ebn0_db: float) -> str | None:
    """What its receivers take for white noise, if that is more than the noise itself."""
    model, noise = trial.settings.link_model, trial.link(ebn0_db).noise_variance
    layout = trial.settings.receiver_model.layout
    if not model.is_time_varying:
        constellation = layout.modulation.constellation
        is_loaded = loading_for(constellation, noise) > noise / constellation.symbol_variance
        return "least loading" if is_loaded and model.channel.has_multipath else None
    is_selective = model.is_impaired and len(model.channel.delays) > 1 and not model.pilots
    if is_selective and Distortion(layout, layout.fft_size).variance > noise:
        return "distortion"
    return "least noise" if Window(model).least_noise >= 2 * noise / layout.energy else None


def _unlike(one: Trial, other: Trial, how: str, may_gain: bool = False) -> Iterator[Breach]:
    """The other is to have the same error rates. Every second point is enough to tell."""
    for ebn0_db in one.grid[one.settings.seed // 7 % 2 :: 2]:
        if _assumed_beyond_noise(one, ebn0_db) != _assumed_beyond_noise(other, ebn0_db):
            continue
        ours = errors(one, ebn0_db)
        theirs = errors(other, ebn0_db)._replace(words=f"the BER {how}")
        gain = None if may_gain else excess(ours, theirs, _ALIKE)
        yield Breach(excess(theirs, ours, _ALIKE) or gain, [one, other])


def _is_unknown(trial: Trial) -> bool:
    """Whether the truth is more than its receivers model."""
    model = trial.settings.model_of(trial.entry)
    return bool(model.link.is_impaired or model.link.pilots or model.leakage > _LEAKAGE)


def _margin(trial: Trial, ebn0_db: float) -> float:
    """A cut matters if it is coarse; or, but for the default, once the noise is weaker still."""
    channel, esn0_db = trial.settings.channel, trial.settings.esn0_db(trial.link_name, ebn0_db)
    is_cut = channel.is_cut_coarsely or max(_DEFAULT_CUT_DB, -esn0_db) < channel.truncation_db
    return (
        _ROUGHLY
        if is_cut or _is_unknown(trial) or RECEIVERS[trial.entry.kind].table == "fixed"
        else MARGIN
    )


def more_never_hurts(trials: list[Trial]) -> Iterator[Breach]:
    """A higher SNR, another turbo iteration or more trellis states never clearly raises the BER."""
    link = trials[0].link_name
    for trial in trials:
        for noisier, quieter in itertools.combinations(trial.grid, 2):
            losses = errors(trial, quieter), errors(trial, noisier)
            yield Breach(worse(*losses, link, _margin(trial, quieter)), [trial])
        for db in trial.grid:
            for passes in itertools.combinations(range(1, trial.receiver(db).iterations + 1), 2):
                earlier, later = (errors(trial, db, number) for number in passes)
                yield Breach(undone(later, earlier), [trial])
    for small, large in _pairs(trials):
        states = [each.entry.options.get("states", 0) for each in (small, large)]
        if small.entry.kind == large.entry.kind and states[0] < states[1]:
            for db in small.grid:
                yield Breach(worse(errors(large, db), errors(small, db), link), [small, large])


def nothing_beats_the_optimum(trials: list[Trial]) -> Iterator[Breach]:
    """No receiver clearly beats exact BCJR, the matched-filter bound or the information rate."""
    for best, other in _pairs(trials):
        if best.entry.kind != "bcjr" or _is_unknown(best):
            continue
        for db in best.grid:
            yield Breach(worse(errors(best, db), errors(other, db), best.link_name), [best, other])
            model = best.settings.receiver_model
            is_exact = model.is_modelled_whole and not (best.entry.at_nyquist or model.link.margin)
            if is_exact and best.link_name == "uncoded":
                yield Breach(excess(_carried(other, db), _exact_rate(best, db), 1.01), [other])
    for trial in (trial for trial in trials if trial.link_name == "uncoded"):
        sections = _IDEAL | _precoder_of(trial)
        if _is_unknown(trial) and not understood(trial.values | sections):
            continue  # without its pilots, the frame is shorter than its prefix
        ideal = trial.changed(**sections) if _is_unknown(trial) else trial
        for db in trial.grid:
            yield Breach(excess(_matched_filter_bound(ideal, db), errors(trial, db)), [trial])
    if not trials[0].settings.estimation or trials[0].settings.transmitter.amplifier:
        return
    for trial in one_of(trials):
        informed = trial.changed(trial.listed | {"name": "informed", "known_channel": True})
        for db in trial.grid:
            losses = errors(informed, db), errors(trial, db)
            yield Breach(worse(*losses, trial.link_name, _margin(trial, db)), [informed, trial])


def _precoder_of(trial: Trial) -> Values:
    """With the prefix, since both bear on the energy that arrives."""
    precoder = (trial.values.get("transmitter") or {}).get("precoder")
    return (
        {"transmitter": {"precoder": precoder}, "frame": trial.values.get("frame")}
        if precoder
        else {}
    )


def _carried(trial: Trial, ebn0_db: float) -> Loss:
    def of_frames(frames: int) -> Array:
        link, receiver = trial.link(ebn0_db), trial.receiver(ebn0_db)
        batches = link.batches([trial.settings.seed], frames)
        found = (information(link.detect(receiver, link.observe(b))[0], b.sent) for b in batches)
        return np.concatenate(list(found)) * link.modulation.bits_per_symbol

    return Loss(
        f"the information rate of {trial.entry.name} at Eb/N0 = {ebn0_db:g} dB",
        of_frames,
        trial.frames,
    )


def _exact_rate(bcjr: Trial, ebn0_db: float) -> Loss:
    def of_frames(frames: int) -> Array:
        link = bcjr.link(ebn0_db)
        states = link.modulation.constellation.order ** max(bcjr.settings.memory, 1)
        batches = link.batches([bcjr.settings.seed], frames)
        return np.concatenate([frame_rates(link, batch, states) for batch in batches])

    return Loss("the channel's exact information rate", of_frames, bcjr.frames)


def _matched_filter_bound(trial: Trial, ebn0_db: float) -> Loss:
    """A few fades may hold all the errors, so the bound is taken on those that were drawn."""
    link, view = trial.link(ebn0_db), trial.receiver(ebn0_db).view._replace(form="match")
    pam, rng = link.modulation.constellation, np.random.default_rng(trial.settings.seed)
    pam = pam.rail or pam
    one_bit_apart = (pam.labels[:, None] != pam.labels).sum(axis=2) == 1
    halves = abs(np.subtract.outer(pam.points, pam.points))[one_bit_apart] / 2

    def of_frames(frames: int) -> Array:
        found = []
        for batch in link.batches([trial.settings.seed], frames):
            matched = link.observe(batch, view)
            energies = of_frame(np.atleast_2d(matched.gram.band(0)[..., 0, :].real), matched)
            energies = energies.repeat(link.modulation.bits_per_symbol, axis=1)
            margins = rng.choice(halves, batch.sent.shape) * np.sqrt(energies / link.noise_variance)
            found.append((rng.normal(size=margins.shape) > margins).mean(axis=1))
        return np.concatenate(found)

    return Loss("the matched-filter bound on the BER", of_frames, trial.frames)


def without_interference_all_demap(trials: list[Trial]) -> Iterator[Breach]:
    """Without ISI, every soft-output detector gives the result of the exact demapper."""
    for trial in one_of(trials, lambda kind: not kind.table):  # its input is cut off at the points
        flat = trial.changed(channel=_without_interference(trial), **_IDEAL)
        kind = RECEIVERS[trial.entry.kind]
        if kind.relaxed or "coded" not in kind.links:  # its LLRs are hard or max-log
            yield from _unlike(flat, flat.changed({"receiver": "mmse"}), "of the exact demapper")
        else:
            grid = (db for db in flat.grid if not _assumed_beyond_noise(flat, db))
            yield from (Breach(_off_the_demapper(flat, db), [flat]) for db in grid)


def _without_interference(trial: Trial) -> Values:
    """Its channel with one tap or path. Its carriers and its receiving antennas stay."""
    channel, model = trial.values["channel"], trial.settings.link_model
    if "taps" in channel:
        return {"taps": channel["taps"][:1]}
    pulse = model.pulse if model.pulse.is_orthogonal else RootRaisedCosine(USUAL_ROLLOFF)
    model = at_nyquist(model, pulse, 1.0)
    flat = channel | {"tau": 1, "doppler": 0}
    if model.channel.has_multipath:
        first = channel.get("paths", [{}])[0] if model.antennas.receive == 1 else {}
        flat |= {"profile": None, "responses": None, "paths": [first or {"delay": 0}]}
    if isinstance(model.pulse, RootRaisedCosine):
        flat |= {"pulse": None, "rolloff": model.pulse.rolloff}
    if model.is_multiple:
        flat["carriers"] = {"count": model.carriers.number, "spacing": model.carriers.spacing or 1}
        flat["antennas"] = {"receive": model.antennas.receive}
    return dict(flat)


def _off_the_demapper(trial: Trial, ebn0_db: float) -> str | None:
    link, receiver = trial.link(ebn0_db), trial.receiver(ebn0_db)
    batch, pam = next(link.batches([trial.settings.seed], 4)), link.modulation.constellation
    z, gram, _, variance, *_ = link.observe(batch, receiver.view._replace(form="match"))
    rng = np.random.default_rng(trial.settings.seed)
    priors = rng.normal(0, rng.choice([0, 3]), (len(z), z.shape[1] * pam.bits_per_symbol))
    received = link.observe(batch, receiver.view)._replace(priors=priors.astype(np.float32))
    energies = gram.band(0)[..., 0, :, None].real
    metric = (z[..., None] * pam.points.conj()).real - energies * abs(pam.points) ** 2 / 2
    metric = metric / variance - priors.reshape(*z.shape, -1) @ pam.labels.T
    llrs = [
        logsumexp(metric[..., ~b], -1) - logsumexp(metric[..., b], -1) for b in pam.labels.T == 1
    ]
    expected = np.stack(llrs, -1).reshape(priors.shape) - priors
    found = receiver.detect(received)
    off = abs(found.clip(-50, 50) - expected.clip(-50, 50)) / (1 + abs(expected))
    if off.max() < 0.01:
        return None
    worst = np.unravel_index(off.argmax(), off.shape)
    return (
        f"{trial.entry.name} at Eb/N0 = {ebn0_db:g} dB gives an LLR of {found[worst]:.3g}, but the "
        f"exact demapper gives {expected[worst]:.3g}"
    )


def a_users_call_gets_the_same(trials: list[Trial]) -> Iterator[Breach]:
    """A user's receiver that calls a built-in detector gets that detector's result."""
    for trial in one_of(trials, lambda kind: not (kind.table or kind.at_nyquist)):  # has a class
        kind, link = RECEIVERS[trial.entry.kind], trial.settings.link(trial.link_name)
        if (seen := trial.settings.model_of(trial.entry)).has_modulo:  # the library has no class
            continue
        call = kind.detect.partition(":")[2].removesuffix(".receive")
        options = link.options_of(trial.entry) | {"call": call}
        if kind.relaxed:
            options |= {"call": call.replace("round_outputs", "SdrDetector")}
        options |= {"iterated": trial.receiver(trial.grid[0]).iterations > 1}
        once = {} if kind.iterates else {"coded": trial.values["coded"] | {"passes": 1}}
        is_white = seen.is_modelled_whole and trial.settings.receiver_model.has_taps
        is_blind = trial.entry.kind in _BLIND_TO_SILENCE or trial.settings.channel.has_multipath
        for file in ["built_in", "built_in_from_taps"][: 1 + is_white]:
            entry = {"file": f"receivers/{file}.py", "options": options}
            own = trial.changed(entry | {"nyquist": trial.entry.nyquist}, **once)
            yield from _unlike(trial, own, f"of the receiver {file}.py", is_blind)


def neutral_values_change_nothing(trials: list[Trial]) -> Iterator[Breach]:
    """A setting at a value that should have no effect changes no error rate."""
    for trial in one_of(trials):
        for how, entry, sections in _neutral(trial):
            if understood(listing(trial.values | sections, trial.link_name, [entry])):
                yield from _unlike(trial, trial.changed(entry, **sections), how, "Doppler" in how)


def _neutral(trial: Trial) -> Iterator[tuple[str, Values, Values]]:
    """Other settings for the same link: a name, the receiver's entry, and changed sections."""
    values, entry, settings = trial.values, trial.listed, trial.settings
    channel, coded = values["channel"], values["coded"]
    if settings.seed % 3 == 0:
        finest = entry | {"llr": {"bits": 16, "clip": 100}}
        yield "with LLRs of 16 bits", finest, {}
    if paths := channel.get("paths"):
        later = [path | {"delay": path["delay"] + 1.5} for path in paths]
        yield "with all paths delayed equally", entry, {"channel": channel | {"paths": later}}
    if settings.channel.has_multipath and not settings.link_model.is_time_varying:
        slow = channel | {"doppler": 1e-9}  # that one starts from z, and so may gain
        yield "with a negligible Doppler shift", entry, {"channel": slow}
    if "tau" in channel and not settings.link_model.is_impaired and settings.seed % 2:
        linear = values.get("transmitter", {}) | {"amplifier": {"model": "saleh", "backoff_db": 90}}
        exact = {"timing_error": 1e-9, "frequency_error": 1e-12, "phase_noise": 1e-12}
        yield "with negligible RF impairments", entry, {"transmitter": linear, "front_end": exact}
    if taps := settings.channel.taps:
        factor = -3 if settings.mapper.rails > 1 else 3j  # rails share no trellis
        turned = [str(factor * tap) for tap in [0, *taps, 0]]
        yield (
            "with the channel taps scaled, rotated and delayed",
            entry,
            {"channel": {"taps": turned}},
        )
        paths = [{"delay": delay, "gain": str(tap)} for delay, tap in enumerate(taps) if tap]
        if (
            settings.mapper.rails == 1
            and settings.frame.cyclic_prefix == 0
            and entry["receiver"] == "mmse"
            and not trial.entry.at_nyquist  # which removes the taps' ISI, but not the paths'
        ):
            yield (
                "with fixed paths for the taps",
                entry,
                {"channel": {"tau": 1, "rolloff": 0.5, "paths": paths}},
            )
    yield from _neutral_signals(trial)
    if trial.link_name == "coded" and settings.passes("coded", trial.entry) > 1:
        other = coded | {"early_stop": not coded["early_stop"]}
        yield "with coded.early_stop switched", entry, {"coded": other}


def _neutral_signals(trial: Trial) -> Iterator[tuple[str, Values, Values]]:
    entry, channel, settings = trial.listed, trial.values["channel"], trial.settings
    if "tau" not in channel:
        return
    model = settings.link_model
    baseline = at_nyquist(model, *orthogonal(model.pulse))
    is_equalised = (
        model.precoder and not model.is_impaired and settings.receiver_model.has_no_interference
    )
    if (
        (model == baseline or is_equalised)
        and not model.cyclic_prefix
        and not trial.entry.at_nyquist
    ):
        yield "with `nyquist: true`", entry | {"nyquist": True}, {}
    if trial.entry.at_nyquist and not model.cyclic_prefix and replace(model, tau=1) == baseline:
        yield (
            "with channel.tau = 1 in place of `nyquist: true`",
            entry | {"nyquist": False},
            {"channel": channel | {"tau": 1}},
        )
    is_plain = settings.receiver_model.is_modelled_whole and not (
        model.precoder or model.is_impaired
    )
    if is_plain and trial.entry.kind in ("bcjr", "mmse") and settings.seed % 4 < 2:
        one = {"carriers": {"count": 1}, "antennas": {"transmit": 1, "receive": 1}}
        sections = {"channel": channel | one, "transmitter": {"precoder": "unit.csv"}}
        yield "with one stream and a one-tap precoding filter", entry, sections
