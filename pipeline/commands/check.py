"""`ftn check`."""

import math
from pathlib import Path

from ftncore.distance import minimum_distance_squared
from pipeline.errors import warn
from pipeline.settings import Settings, load_settings
from pipeline.settings.feasibility import channel_caveat, slow_trellis
from pipeline.settings.model import LINKS


def main(file: Path, quiet: bool) -> None:
    settings = load_settings(file)
    if not quiet:
        for section in (settings.flat(), _consequences(settings)):
            print(*(f"{name + ':':30}{value}" for name, value in section.items()), "", sep="\n")
    for caveat in (
        channel_caveat(settings.channel),
        *(slow_trellis(settings, link) for link in LINKS),
    ):
        if caveat:
            warn(caveat)


def _consequences(settings: Settings) -> dict[str, str]:
    whitening = settings.channel.whitening
    found = {"taps": ", ".join(f"{tap:.5f}" for tap in whitening.taps)}
    if whitening.lost_energy > 1e-12:
        found["energy lost by truncation"] = f"{10 * math.log10(whitening.lost_energy):.1f} dB"
        found["autocorrelation error"] = f"{whitening.autocorrelation_error:.4f}"
    if whitening.spectrum_lift:
        found["spectral null filled by"] = f"{whitening.spectrum_lift:.2g}"
    found["binary minimum distance^2"] = (
        f"{minimum_distance_squared(whitening.taps):.2f} (2 without ISI)"
    )
    found["symbols in a frame"] = str(settings.symbols)
    found["exact BCJR states"] = f"{settings.constellation.pam.order}^{len(whitening.taps) - 1}"
    for link in LINKS:
        if efficiency := settings.spectral_efficiency(link):
            nyquist = settings.spectral_efficiency(link, nyquist=True)
            found[f"spectral efficiency, {link}"] = (
                f"{efficiency:.4f} bit/s/Hz (Nyquist {nyquist:.4f})"
            )
    found["tables at Es/N0"] = ", ".join(f"{snr:.2f}" for snr in settings.table_esn0_db) + " dB"
    return found
