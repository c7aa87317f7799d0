"""What a report shows beside the curves: the limit of the code's rate, and the signal's figures."""

from typing import Any

import numpy as np

from ftncore.analysis import limits
from ftncore.analysis.distance import LONGEST_EVENT, closest_event
from ftncore.analysis.peak_power import peak_to_average_db
from ftncore.analysis.statistics import Estimate
from pipeline.report.summary import Signal, Study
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
    modulation, grid = settings.constellation, np.arange(-40, 35, 0.5)
    rail_grid = grid - 10 * np.log10(modulation.rails)
    flat = [limits.constellation_rate(modulation.pam.points, db) for db in rail_grid]
    nyquist = _reaches(wanted / modulation.rails, grid, flat) - shift
    is_known = np.isfinite([*limit, nyquist]).all()
    return {"limit": limit, "nyquist_limit_db": nyquist} if is_known else {}


def _reaches(wanted: float, snrs: Any, bits: Any) -> float:
    return float(np.interp(wanted, np.maximum.accumulate(bits), snrs, left=np.nan, right=np.nan))


def describe_signal(settings: Settings, study: Study) -> Signal:
    channel, modulation = settings.channel, settings.constellation
    tau, rolloff = channel.pulse["tau"], channel.pulse["rolloff"]
    peaks = [
        None if channel.taps else round(peak_to_average_db(modulation.points, each, rolloff), 1)
        for each in (tau, 1)
    ]
    signal = Signal(distance_squared=None, asymptote=[], peak_db=peaks[0], nyquist_peak_db=peaks[1])
    if channel.paths:
        return signal
    event = closest_event(channel.autocorrelation(LONGEST_EVENT), modulation.pam)
    signal.distance_squared = float(f"{event.distance_squared:.3g}")
    if snrs := [row.ebn0_db for curve in study.curves_of("uncoded") for row in curve.rows]:
        for ebn0_db in np.linspace(min(snrs), max(snrs), 40):
            variance = modulation.noise_variance(settings.esn0_db("uncoded", ebn0_db))
            ber = float(f"{event.ber(modulation.pam, variance):.4g}")
            signal.asymptote.append((round(ebn0_db, 4), ber))
    return signal
