"""What a sweep's figures need of a combination's link, so that they need no settings."""

from typing import Any, NamedTuple

import numpy as np

from ftncore.analysis import limits
from ftncore.modulation import modulation
from pipeline.report.naming import offset_qam_efficiency
from pipeline.settings import Settings


class Traits(NamedTuple):
    is_orthogonal: bool = False  # it is its own Nyquist baseline
    has_antennas: bool = False
    dimensions: int = 2  # of a symbol
    nyquist_ebn0_db: float | None = None  # that the uncoded baseline needs, by a closed form
    nyquist_efficiency: float | None = None
    offset_qam_efficiency: float | None = None

    @classmethod
    def of(cls, settings: Settings, bandwidth: str) -> "Traits":
        sent = settings.signal
        return cls(
            bool(sent and sent.link == sent.nyquist.link),
            max(settings.link_model.antennas) > 1,
            settings.mapper.dimensions,
            _needed_without_isi(settings),
            settings.spectral_efficiency("uncoded", True, bandwidth),
            offset_qam_efficiency(settings, "uncoded", bandwidth),
        )


def _needed_without_isi(settings: Settings) -> float | None:
    """From the nearest-neighbour formula, which is exact enough at the usual targets."""
    if settings.channel.has_multipath or settings.link_model.needs_waveform:
        return None
    grid, target = np.arange(-5, 50, 0.02), settings.report.target
    arguments: dict[str, Any] = settings.modulation_arguments | {"real_channel": False}
    constellation = modulation(**arguments).constellation
    rate = limits.nearest_neighbour_ber(constellation, grid + settings.esn0_db("uncoded", 0))
    if target.quantity == "fer":
        rate = -np.expm1(settings.data_bits("uncoded") * np.log1p(-rate))
    return float(grid[np.argmax(rate < target.value)]) if rate[0] > target.value else None
