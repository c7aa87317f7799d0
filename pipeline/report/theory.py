"""The limit of the code's rate, which a report shows beside the curves."""

from typing import Any

import numpy as np

from ftncore.analysis import limits
from ftncore.analysis.statistics import Estimate
from pipeline.settings import Settings
from pipeline.work.rates.plan import Rate


def limits_of(settings: Settings, rates: list[Rate]) -> dict[str, Any]:
    """The Eb/N0 where the rate reaches the code's, here and for Nyquist, if the rate is exact."""
    if not any(rate.kind == "bracket" for rate in rates):
        return {}
    wanted, shift = settings.data_bits("coded") / settings.symbols, settings.esn0_db("coded", 0)
    points = sorted({rate[2:] for rate in rates if rate.kind in ("channel", "bracket")})
    snrs, bits, low, high = np.array(points).T
    limit = Estimate(*(_reaches(wanted, snrs, each) - shift for each in (bits, high, low)))
    modulation, grid = settings.mapper, np.arange(-40, 35, 0.5)
    rail_grid = grid - 10 * np.log10(modulation.rails)
    flat = [limits.constellation_rate(modulation.constellation.points, db) for db in rail_grid]
    nyquist = _reaches(wanted / modulation.rails, grid, flat) - shift
    is_known = np.isfinite([*limit, nyquist]).all()
    return {"limit": limit, "nyquist_limit_db": nyquist} if is_known else {}


def _reaches(wanted: float, snrs: Any, bits: Any) -> float:
    return float(np.interp(wanted, np.maximum.accumulate(bits), snrs, left=np.nan, right=np.nan))
