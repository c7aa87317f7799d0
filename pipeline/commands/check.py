"""`ftn check`."""

import math
from pathlib import Path

from ftncore.analysis.distance import LONGEST_EVENT, closest_event
from ftncore.constellations import Pam
from pipeline.errors import UserError, duration, warn
from pipeline.report.amplifier import output_backoffs_db
from pipeline.running.review import review
from pipeline.settings import Settings, cost, load_settings
from pipeline.settings.seen import Seen
from pipeline.settings.values import LINKS
from pipeline.work import describe

_PACKAGES = {"stages": "code.py", "ftn": "_running.py", "pipeline": "keys", "ftncore": "link.py"}


def main(file: Path, quiet: bool) -> None:
    settings = load_settings(file)
    check_names(file.parent)
    descriptions = describe.steps(settings)
    if not quiet:
        for section in (settings.flat(), _consequences(settings), _costs(settings)):
            print(*(f"{name + ':':29} {value}" for name, value in section.items()), "", sep="\n")
    for caution in review(settings, descriptions):
        warn(caution)


def check_names(study: Path) -> None:
    """Python takes these for ftn's packages, and the first two before any of ftn's code has run."""
    for name, ours in _PACKAGES.items():
        taken = [path for path in (f"{name}.py", f"{name}/__init__.py") if (study / path).is_file()]
        if not taken or (study / name / ours).exists():  # a checkout of ftn
            continue
        if name == "stages":
            raise UserError(f"`dvc repro` would run {taken[0]} in place of ftn's stages; rename it")
        warn(f"{taken[0]} hides ftn's own {name} from `import ftn` in this folder; rename it")


def _costs(settings: Settings) -> dict[str, str]:
    found = {"disk": cost.size(cost.disk_bytes(settings))}
    if settings.table_esn0_db:
        found["time to train"] = f"about {duration(cost.training_seconds(settings))} of one core"
    for link in LINKS:
        if (seconds := cost.link_bound(settings, link).seconds) > 0:
            own = any(receiver.file for receiver in settings.link(link).receivers)
            found[f"time, {link}"] = (
                f"about {duration(seconds)} of one core if every point runs to max_frames"
                + (", plus your own receivers'" if own else "")
            )
    if settings.rates:
        seconds = cost.link_bound(settings, "rates").seconds
        found["time, rates"] = f"about {duration(seconds)} of one core"
    return found


def _of_the_taps(seen: Seen) -> dict[str, str]:
    whitening = seen.whitening
    found = {"taps modelled": ", ".join(f"{tap:.5f}" for tap in whitening.taps)}
    if whitening.lost_energy > 1e-12:
        found["energy lost by truncation"] = f"{10 * math.log10(whitening.lost_energy):.1f} dB"
        found["autocorrelation error"] = f"{whitening.autocorrelation_error:.4f}"
    if whitening.spectrum_lift:
        found["spectrum"] = f"has a null; those taps lift it by {whitening.spectrum_lift:.2g}"
    event = closest_event(seen.autocorrelation(LONGEST_EVENT), Pam(2))
    return found | {"binary minimum distance^2": f"{event.distance_squared:#.3g} (2 without ISI)"}


def _consequences(settings: Settings) -> dict[str, str]:
    seen, sent = settings.seen, settings.sent
    found = {} if seen.streams or seen.has_modulo else _of_the_taps(seen)
    if ratios := settings.modulation_arguments.get("ratios"):
        found["ring ratios"] = ", ".join(map(str, ratios))
    if settings.code.distance:
        found["convolutional code"] = settings.code.distance
    found["symbols in a frame"] = str(settings.symbols)
    if sent and sent.pulses != sent.symbols:
        found["pulses of a stream for them"] = str(sent.pulses)
    if sent and sent.silent_pulses:
        found["silent pulses between frames"] = str(sent.silent_pulses)
    if (precoder := settings.radio.precoder) and precoder.is_given:
        found["the precoder is"] = precoder.description
    if sent:
        found["99 % bandwidth"] = f"{sent.occupied_bandwidth:.4g}/T"
    if pilots := settings.sent_symbols - settings.symbols:
        cost_db = 10 * math.log10(settings.sent_symbols / settings.symbols)
        found["pilots beside them"] = f"{pilots}, which cost {cost_db:.2f} dB"
    if settings.channel.is_in_ns:
        found["last path after"] = f"{max(settings.radio.delays):.3g} Nyquist intervals"
    if backoffs := output_backoffs_db(settings):
        found["output back-off"] = "{:.2f} dB (Nyquist {:.2f})".format(*backoffs)
    found["exact BCJR states"] = f"{settings.constellation.pam.order}^{seen.memory}"
    for link in LINKS:
        if settings.link(link).receivers and (efficiency := settings.spectral_efficiency(link)):
            nyquist = settings.spectral_efficiency(link, nyquist=True)
            found[f"spectral efficiency, {link}"] = (
                f"{efficiency:.4f} bit/s/Hz (Nyquist {nyquist:.4f})"
                + ", over the 99 % bandwidth" * settings.channel.has_other_pulse
            )
    if snrs := settings.table_esn0_db:
        found["tables at Es/N0"] = ", ".join(f"{snr:.2f}" for snr in snrs) + " dB"
    return found
