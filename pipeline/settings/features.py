"""Which parts of a link go together. A pair that is not built is refused by name."""

import itertools

from ftncore.channels.whitening import whiten
from ftncore.engines.block.waveforms import MOST_STREAMS
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.whole_frame import MOST_PULSES, usable_share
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


def changing_keys(settings: Settings) -> str:
    """Those for which the ISI has no model with fixed taps."""
    return " and ".join(part.key for part in settings.parts if part.excludes_taps)


def check_features(settings: Settings) -> None:
    given, model = [part.key for part in settings.parts], settings.link_model
    if settings.channel.taps and given:
        raise ValueError(
            f"{given[0]} acts on the continuous-time waveform, but channel.taps describes a "
            "discrete-time channel without one. Replace channel.taps with channel.tau and "
            f"channel.rolloff, or remove {given[0]}"
        )
    for first, second in (pair for pair in _NOT_BUILT if set(pair) <= set(given)):
        raise ValueError(
            f"ftn cannot simulate {first} together with {second}. Remove one of the two"
        )
    if model.streams > MOST_STREAMS:
        raise ValueError(
            f"channel.carriers.count times channel.antennas.transmit gives {model.streams} "
            f"streams, but the limit is {MOST_STREAMS}. Lower one of the two"
        )
    for key in (key for key in given if key in _SAMPLED and settings.channel.has_other_pulse):
        if (spilt := model.pulse.energy_beyond(1 / model.tau)) > _MOST_SPILT:
            raise ValueError(
                f"ftn cannot simulate {key} with this channel.pulse: the simulation takes two "
                f"samples per symbol period, and a fraction {spilt:.1g} of the pulse's energy "
                f"lies outside that band. Choose a smoother pulse, or remove {key}"
            )
    if settings.rates:
        _check_rates(settings, given)
    if model.precoder:
        _check_precoder(settings)


def _check_rates(settings: Settings, given: list[str]) -> None:
    for key in (key for key in given if key in (*_TURNING, "estimation")):
        raise ValueError(
            f"ftn cannot compute information rates with {key}, because the rates would depend on "
            f"the frame length. Remove either rates or {key} from the settings"
        )
    if settings.link_model.precoder and not settings.receiver_model.has_no_interference:
        raise ValueError(
            "ftn can compute information rates for the precoders eigen and gtmh only. Remove "
            f"either rates or {_PRECODER} from the settings"
        )


def _check_precoder(settings: Settings) -> None:
    link, symbols = settings.link_model, settings.symbols
    tau, pulse, precoder = link.tau, link.pulse, link.precoder
    assert precoder is not None
    name = f"{_PRECODER} {settings.transmitter.precoder}"
    if isinstance(precoder, GivenPrecoder):
        if symbols % (block := precoder.weights.shape[1]):
            bits = block * settings.mapper.bits_per_symbol
            raise ValueError(
                f"{name} precodes blocks of {block} symbols, but a frame has {symbols} symbols, "
                f"which is not a whole number of blocks. Make code.length a multiple of {bits}"
            )
        return
    if settings.transmitter.precoder != "eigen" and (
        whiten(tau, pulse).loading or usable_share(tau, pulse) < 1
    ):
        raise ValueError(
            f"{name} must invert the folded spectrum, which has a spectral null at τ = {tau:g}. "
            "Raise channel.tau, or use the precoder eigen, which transmits nothing in the null"
        )
    if precoder.has_modulo:
        if not settings.constellation.rail:
            raise ValueError(
                f"{name} (Tomlinson–Harashima) has no modulo operation for {settings.modulation}. "
                "Set modulation to a PAM or QAM constellation"
            )
    elif (pulses := precoder.pulses(tau, pulse, symbols)) > MOST_PULSES:
        raise ValueError(
            f"{name} would need a matrix for {pulses:,} pulses in a frame, but the limit is "
            f"{MOST_PULSES:,}. Lower code.length. This precoder removes all ISI, so at any frame "
            "length its error rate equals that of the receiver nyquist"
        )
