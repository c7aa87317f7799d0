"""The orthogonal signal that a link is measured against."""

import bisect
from dataclasses import replace

from ftncore.analysis.bandwidth import occupied_bandwidth
from ftncore.link_model import LinkModel
from ftncore.pulses import Pulse
from ftncore.pulses.root_raised_cosine import RootRaisedCosine

_STEPS = 100  # of the roll-off


def as_wide_as(bandwidth: float) -> RootRaisedCosine:
    """The one whose 99 % bandwidth is nearest to this."""

    def width(step: float) -> float:
        return occupied_bandwidth(RootRaisedCosine(step / _STEPS))

    step = bisect.bisect(range(_STEPS), bandwidth, key=lambda below: width(below + 0.5))
    return RootRaisedCosine(step / _STEPS)


def orthogonal(pulse: Pulse) -> Pulse:
    """The pulse itself, if it is orthogonal at T by its nature."""
    return pulse if pulse.is_orthogonal else as_wide_as(occupied_bandwidth(pulse))


def at_nyquist(link: LinkModel, pulse: Pulse | None = None, period: float = 1.0) -> LinkModel:
    """Its carriers are as close as they can be: side by side, or for rectangular pulses OFDM."""
    pulse, carriers = pulse or orthogonal(link.pulse), link.carriers
    if carriers.number > 1:
        carriers = carriers._replace(spacing=pulse.bandwidth or 1.0)
    return replace(link, tau=period, pulse=pulse, carriers=carriers, precoder=None)
