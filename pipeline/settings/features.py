"""Which parts of a link go together. A pair that is not built is refused by name."""

import itertools

from ftncore.channels.whitening import whiten
from ftncore.precoding.whole_frame import MOST_PULSES, pulses_for, usable_share
from ftncore.streams.waveforms import MOST_STREAMS
from pipeline.settings.model import Settings

_TURNING = "front_end.frequency_error", "front_end.phase_noise"
_WAVEFORM = "transmitter.amplifier", "front_end.timing_error", *_TURNING, "estimation"
_SAMPLED = *_WAVEFORM, "channel.doppler"
_SEVERAL = "channel.carriers", "channel.antennas"
_PRECODER = "transmitter.precoder"
_NOT_BUILT = (
    *itertools.product(_SEVERAL, _SAMPLED),
    *itertools.product([_PRECODER], (*_SEVERAL, "channel.paths", "channel.profile", *_SAMPLED)),
)
_MOST_SPILT = 1e-4  # of a pulse's energy, beyond the band of two samples a symbol


def features(settings: Settings) -> list[str]:
    """The keys of those that the link has."""
    radio, channel = settings.radio, settings.channel
    given = {
        **dict(zip(_WAVEFORM, (radio.amplifier, *radio.errors, radio.pilots), strict=True)),
        **{f"channel.{key}": getattr(channel, key) for key in ("doppler", "paths", "profile")},
        "channel.carriers": radio.carriers.number > 1,
        "channel.antennas": max(radio.antennas) > 1,
        _PRECODER: radio.precoder,
    }
    return [key for key, value in given.items() if value]


def changing_keys(settings: Settings) -> str:
    """Those for which G changes along the frame."""
    changing = "channel.doppler", "estimation", *_SEVERAL, _PRECODER
    return " and ".join(key for key in changing if key in features(settings))


def check_features(settings: Settings) -> None:
    given, radio = features(settings), settings.radio
    if settings.channel.taps and given:
        raise ValueError(
            f"{given[0]} acts on the waveform, and channel.taps have none; give tau and rolloff in "
            "their place"
        )
    for first, second in (pair for pair in _NOT_BUILT if set(pair) <= set(given)):
        raise ValueError(f"{first} is not built together with {second}; leave one of the two out")
    if radio.streams > MOST_STREAMS:
        raise ValueError(
            f"channel.carriers and channel.antennas make {radio.streams} streams; lower either, "
            f"so that the carriers times the sending antennas are at most {MOST_STREAMS}"
        )
    for key in (key for key in given if key in _SAMPLED and settings.channel.has_other_pulse):
        if (spilt := radio.pulse.energy_beyond(1 / radio.tau)) > _MOST_SPILT:
            raise ValueError(
                f"{key} is not built together with this channel.pulse: it works on two samples a "
                f"symbol, which would miss {spilt:.1g} of the pulse's energy. Take a smoother one"
            )
    if settings.rates:
        _check_rates(settings, given)
    if radio.precoder:
        _check_precoder(settings)


def _check_rates(settings: Settings, given: list[str]) -> None:
    cure = "set one of the two to null"
    for key in (key for key in given if key in (*_TURNING, "estimation")):
        raise ValueError(
            f"information rates are not built for {key}, since they would depend on the frame; "
            + cure
        )
    if settings.radio.precoder and not settings.seen.has_no_interference:
        raise ValueError(
            f"information rates are built for eigen and gtmh, but for no other {_PRECODER}; {cure}"
        )


def _check_precoder(settings: Settings) -> None:
    (tau, pulse, *_), precoder, symbols = settings.radio, settings.radio.precoder, settings.symbols
    assert precoder is not None
    name = f"{_PRECODER} {settings.transmitter.precoder}"
    if precoder.is_given:
        if symbols % (block := precoder.weights.shape[1]):
            bits = block * settings.constellation.bits_per_symbol
            raise ValueError(
                f"{name} takes {block} symbols at a time, and a frame has {symbols}; make "
                f"code.length a multiple of {bits}"
            )
        return
    if precoder.kind != "eigen" and (
        whiten(tau, pulse).spectrum_lift or usable_share(tau, pulse) < 1
    ):
        raise ValueError(
            f"{name} must invert the spectrum, which at τ = {tau:g} has a null; raise channel.tau, "
            "or take eigen, which sends nothing there"
        )
    if precoder.kind == "thp":
        if not settings.constellation.pam.rail:
            raise ValueError(f"{name} has no modulo for {settings.modulation}; take PAM or QAM")
    elif (pulses := pulses_for(symbols, tau, pulse)) > MOST_PULSES:
        raise ValueError(
            f"{name} would be a matrix of {pulses:,} pulses, and may have {MOST_PULSES:,}; lower "
            "code.length. On any frame, its error rate is that of the receiver nyquist"
        )
