"""The orthogonal signal that a link is measured against."""

import bisect

from ftncore.channels.bandwidth import occupied_bandwidth, whole_bandwidth
from ftncore.channels.pulse import Pulse, Rectangular, RootRaisedCosine
from ftncore.channels.radio import Radio

_STEPS = 100  # of the roll-off


def as_wide_as(bandwidth: float) -> RootRaisedCosine:
    """The one whose 99 % bandwidth is nearest to this."""

    def width(step: float) -> float:
        return occupied_bandwidth(RootRaisedCosine(step / _STEPS))

    step = bisect.bisect(range(_STEPS), bandwidth, key=lambda below: width(below + 0.5))
    return RootRaisedCosine(step / _STEPS)


def orthogonal(pulse: Pulse) -> Pulse:
    """The pulse itself, if it is orthogonal at T by its nature."""
    if isinstance(pulse, RootRaisedCosine | Rectangular):
        return pulse
    return as_wide_as(occupied_bandwidth(pulse))


def at_nyquist(radio: Radio) -> Radio:
    """Its carriers are as close as they can be: side by side, or for rectangular pulses OFDM."""
    pulse, carriers = orthogonal(radio.pulse), radio.carriers
    if carriers.number > 1:
        carriers = carriers._replace(spacing=whole_bandwidth(pulse) or 1.0)
    return radio._replace(tau=1.0, pulse=pulse, carriers=carriers, precoder=None)
