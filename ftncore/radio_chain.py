"""The signal chain of a link that needs its waveform."""

import functools
import math
from dataclasses import replace
from typing import Any, NamedTuple

from scipy import fft

from ftncore.channels.chains import SignalChain, fading_chain, pulse_chain
from ftncore.channels.distortion import DistortedChannel, DistortedFrontEnd, Distortion
from ftncore.channels.fading import GUARD
from ftncore.channels.layout import Layout
from ftncore.channels.nyquist import at_nyquist
from ftncore.channels.radio import FrontEndErrors, Radio
from ftncore.channels.sampled import SampledChannel, SampledFrontEnd
from ftncore.channels.transmitter import Transmitter, random_frames
from ftncore.channels.whitening import modelled_memory
from ftncore.channels.window import Window
from ftncore.constellations import Constellation
from ftncore.estimation.front_end import EstimatingFrontEnd, Estimator
from ftncore.modulation import Modulation


def radio_chain(
    pam: Constellation, symbols: int, radio: Radio, rails: int, estimator: Estimator | None = None
) -> SignalChain[Any]:
    """`estimator` takes the place of the built-in one."""

    def at(own: Radio) -> SignalChain[Any]:
        if not radio.changes:
            return _distorted(Modulation(pam, rails), symbols, own)
        channel, matching, layout, window = _sampled(pam, symbols, own)
        estimating = EstimatingFrontEnd(own, layout, window, pam, matching, estimator)
        return SignalChain(channel, matching, estimating=estimating if radio.pilots else None)

    return replace(at(radio), nyquist=at(at_nyquist(radio)))


@functools.lru_cache(maxsize=4)
def _distorted(modulation: Modulation, symbols: int, radio: Radio) -> SignalChain[Any]:
    pulse = modulation.pam, symbols, radio.tau, radio.pulse, radio.truncation_db
    linear: Any = fading_chain(*pulse, radio.paths) if radio.paths else pulse_chain(*pulse)
    guard = math.ceil(GUARD / radio.tau) + 2 * modelled_memory(radio)
    ring = linear.channel.ring if radio.paths else fft.next_fast_len(symbols + guard, real=True)
    examples = random_frames(modulation.points, symbols)
    transmitter = Transmitter(radio, ring, examples, modulation.rails * modulation.pam.energy)
    distortion, gain = Distortion(radio, transmitter, symbols), abs(transmitter.gain)
    variance = distortion.variance(examples, slice(symbols), modulation.dimensions == 1)
    return SignalChain(
        DistortedChannel(linear.channel, distortion, gain, modulation.rails),
        DistortedFrontEnd(linear.front_end, gain, variance),
    )


class _Sampled(NamedTuple):
    channel: SampledChannel
    matching: SampledFrontEnd
    layout: Layout
    window: Window


@functools.lru_cache(maxsize=4)
def _sampled(pam: Constellation, symbols: int, radio: Radio) -> _Sampled:
    layout, window = Layout(radio, symbols, pam.energy), Window(radio)
    ring = fft.next_fast_len(-(-window.samples(layout.symbols) // 2))
    examples = layout.with_pilots(random_frames(pam.points, symbols))
    transmitter = Transmitter(radio, ring, examples, pam.energy, layout.known)
    # An estimate takes in the front end's errors, which are then no distortion.
    unknown, variance = radio._replace(errors=FrontEndErrors()) if radio.pilots else radio, 0.0
    if unknown.distorts:
        distortion = Distortion(unknown, transmitter, layout.symbols)
        variance = distortion.variance(examples, layout.data_places, pam.dimensions == 1)
    return _Sampled(
        SampledChannel(radio, layout, window, transmitter, pam.energy),
        SampledFrontEnd(layout, window, pam, modelled_memory(radio), variance),
        layout,
        window,
    )
