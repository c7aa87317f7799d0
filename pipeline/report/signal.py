"""What a report says of the signal itself: its peak power, and its closest error event."""

import numpy as np

from ftncore.analysis.distance import LONGEST_EVENT, closest_event
from ftncore.analysis.peak_power import peak_to_average_db
from pipeline.report.amplifier import spectra
from pipeline.report.summary import Signal, Study
from pipeline.settings import Settings


def describe_signal(settings: Settings, study: Study) -> Signal:
    channel, modulation = settings.channel, settings.constellation
    tau, rolloff = channel.pulse["tau"], channel.pulse["rolloff"]
    peaks = [
        None if channel.taps else round(peak_to_average_db(modulation.points, each, rolloff), 1)
        for each in (tau, 1)
    ]
    signal = Signal(distance_squared=None, asymptote=[], peak_db=peaks[0], nyquist_peak_db=peaks[1])
    signal.spectra = spectra(settings)
    if channel.fades:
        return signal
    event = closest_event(channel.autocorrelation(LONGEST_EVENT), modulation.pam)
    signal.distance_squared = float(f"{event.distance_squared:.3g}")
    snrs = [row.ebn0_db for curve in study.curves_of("uncoded") for row in curve.rows]
    if snrs and not settings.needs_waveform:
        for ebn0_db in np.linspace(min(snrs), max(snrs), 40):
            variance = modulation.noise_variance(settings.esn0_db("uncoded", ebn0_db))
            ber = float(f"{event.ber(modulation.pam, variance):.4g}")
            signal.asymptote.append((round(ebn0_db, 4), ber))
    return signal
