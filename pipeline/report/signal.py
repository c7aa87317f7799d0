"""What a report says of the signal itself: its spectrum, its peaks and its closest error event."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ftncore.analysis.distance import LONGEST_EVENT, closest_event
from ftncore.analysis.sent import Sent
from ftncore.channels.nyquist import at_nyquist
from pipeline.report.summary import Signal, Study
from pipeline.settings import Settings

Spectrum = tuple[NDArray[np.float64], NDArray[np.float64]]

_POINTS, _FLOOR_DB = 601, -80
_WIDTH, _AMPLIFIED_WIDTH = 1.6, 3  # of the figure: in the signal's bandwidths


def spectra_alone(settings: Settings) -> Signal:
    """All that a sweep's many studies can afford."""
    signal = Signal(distance_squared=None, asymptote=[], peak_db=None, nyquist_peak_db=None)
    if settings.sent:
        signal.spectra = _spectra(settings, settings.sent)
    return signal


def describe_signal(settings: Settings, study: Study) -> Signal:
    signal, seen, modulation = spectra_alone(settings), settings.seen, settings.constellation
    if sent := settings.sent:
        both = sent, sent.nyquist
        signal.peak_db, signal.nyquist_peak_db = (round(e.peak_to_average_db(), 1) for e in both)
        theirs = sent.nyquist.occupied_bandwidth / sent.nyquist_interval
        signal.bandwidths = round(sent.occupied_bandwidth, 3), round(theirs, 3)
    if settings.channel.fades or seen.streams or seen.has_modulo:
        return signal
    event = closest_event(seen.autocorrelation(LONGEST_EVENT), modulation.pam)
    signal.distance_squared = float(f"{event.distance_squared:.3g}")
    snrs = [row.ebn0_db for curve in study.curves_of("uncoded") for row in curve.rows]
    if snrs and not settings.needs_waveform:
        for ebn0_db in np.linspace(min(snrs), max(snrs), 40):
            variance = modulation.noise_variance(settings.esn0_db("uncoded", ebn0_db))
            ber = float(f"{event.ber(modulation.pam, variance):.4g}")
            signal.asymptote.append((round(ebn0_db, 4), ber))
    return signal


def _spectra(settings: Settings, sent: Sent) -> dict[str, list[tuple[float, float]]]:
    """None of a plain root-raised cosine."""
    radio = sent.radio
    width = sent.whole_bandwidth or sent.occupied_bandwidth
    edge = width * (_AMPLIFIED_WIDTH if radio.amplifier else _WIDTH) / 2
    frequencies = np.linspace(-edge, edge, _POINTS)
    if radio.amplifier:
        found = dict(_amplified(sent)) | {"linear": (frequencies, sent.density(frequencies))}
    elif radio.precoder or radio.carriers.number > 1 or settings.channel.has_other_pulse:
        found = {name: (frequencies, y) for name, y in _linear(sent, frequencies)}
    else:
        return {}
    return {
        name: [
            (round(f, 4), round(max(db, _FLOOR_DB), 1))
            for f, db in zip(x.tolist(), (10 * np.log10(y.clip(1e-12))).tolist(), strict=True)
            if abs(f) <= edge
        ]
        for name, (x, y) in found.items()
    }


def _linear(sent: Sent, f: NDArray[np.float64]) -> Iterator[tuple[str, NDArray[np.float64]]]:
    yield "sent", sent.density(f)
    if sent.radio.precoder:
        yield "plain", sent.radio.pulse.power_spectrum(f)
    if sent.nyquist.radio != sent.radio._replace(tau=1.0):
        interval = sent.nyquist_interval
        yield "orthogonal", interval * sent.nyquist.density(interval * f)


def _amplified(sent: Sent) -> Iterator[tuple[str, Spectrum]]:
    from ftncore.analysis.spectrum import transmitted_spectrum  # SciPy is slow to import

    yield "amplified", transmitted_spectrum(sent.radio, sent.modulation)
    if (nyquist := at_nyquist(sent.radio)) != sent.radio:
        yield "nyquist", transmitted_spectrum(nyquist, sent.modulation)
