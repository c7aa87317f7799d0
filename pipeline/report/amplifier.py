"""What a report says of an amplifier. The imports wait, since SciPy is slow to load."""

import numpy as np

from ftncore.channels.pulse import power_spectrum
from pipeline.settings import Settings

_WIDTH, _FLOOR_DB = 3, -80  # of the figure: in the pulse's bandwidths


def output_backoffs_db(settings: Settings) -> tuple[float, float] | None:
    """At the study's τ, and at Nyquist's."""
    if not (radio := settings.radio).amplifier:
        return None
    from ftncore.analysis.spectrum import output_backoff_db

    frame = settings.constellation, settings.symbols
    own, nyquist = (output_backoff_db(radio._replace(tau=tau), *frame) for tau in (radio.tau, 1))
    return round(own, 2), round(nyquist, 2)


def spectra(settings: Settings) -> dict[str, list[tuple[float, float]]]:
    if not (radio := settings.radio).amplifier:
        return {}
    from ftncore.analysis.spectrum import transmitted_spectrum

    edge, found = _WIDTH * (1 + radio.rolloff) / 2, {}
    for name, tau in {"nyquist": 1, "amplified": radio.tau}.items():
        found[name] = transmitted_spectrum(radio._replace(tau=tau), settings.constellation)
    if radio.tau == 1:
        del found["nyquist"]
    frequencies = np.linspace(-edge, edge, 601)
    linear = np.maximum(power_spectrum(frequencies, radio.rolloff), 1e-12)
    found["linear"] = frequencies, 10 * np.log10(linear)
    return {
        name: [
            (round(f, 4), round(max(db, _FLOOR_DB), 1))
            for f, db in zip(x.tolist(), y.tolist(), strict=True)
            if abs(f) <= edge
        ]
        for name, (x, y) in found.items()
    }
