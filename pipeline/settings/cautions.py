"""What is allowed, but may not be what the user meant."""

from collections.abc import Iterator

from pipeline.errors import duration
from pipeline.settings import cost
from pipeline.settings.caveats import caveats
from pipeline.settings.idle import ignored_keys
from pipeline.settings.model import Settings
from pipeline.settings.values import LINKS

_LONG_SECONDS = 2 * 3600
_LARGE_BYTES = 10e9
_FLAT_DELAY_SPREAD, _LONG_DELAY = 0.05, 30
_WORKER_BYTES = 1 << 30


def cautions(settings: Settings) -> Iterator[str]:
    yield from caveats(settings)
    yield from (f"{key} is ignored, since {why}" for key, why in ignored_keys(settings).items())
    yield from _paths(settings)
    yield from (caution for overlay in settings.report.overlays for caution in overlay.cautions)
    if not (settings.uncoded.receivers or settings.coded.receivers or settings.rates):
        yield "there is nothing to run; list receivers, as in `uncoded: {receivers: [ep, nyquist]}`"
    for each in (settings.rates and settings.rates.receivers) or []:
        if each.at_nyquist:
            yield f"{each.name} is left out of the rates, which have Nyquist's own curves"
    if not settings.estimation:
        told = {e.name for link in LINKS for e in settings.link(link).receivers if e.known_channel}
        yield from (
            f"known_channel is ignored for {name}, since there is no `estimation`"
            for name in sorted(told)
        )
    if settings.coded.receivers:
        yield from _code(settings)
        yield from _passes(settings)
    yield from _costs(settings)


def _paths(settings: Settings) -> Iterator[str]:
    channel = settings.channel
    if 0 < (spread := max(settings.radio.delays)) < _FLAT_DELAY_SPREAD:
        cure = "if those are seconds, multiply them by the symbol rate at τ = 1"
        yield (
            f"the paths lie within {spread:g} Nyquist intervals, which is all but flat fading; "
            + ("check that they and interval_ns are in ns" if channel.is_in_ns else cure)
        )
    if (longest := max((path.delay or 0 for path in channel.paths or []), default=0)) > _LONG_DELAY:
        yield (
            f"a path is {longest:g} Nyquist intervals late; if those are ns, give them as delay_ns"
        )


def _code(settings: Settings) -> Iterator[str]:
    code = settings.code
    if code.family == "convolutional" and code.trellis.is_catastrophic:
        suspects = "octal digits" + " and the puncturing" * bool(code.puncturing)
        yield (
            f"the code {code.generators} is catastrophic: a few errors on the channel can spoil a "
            f"whole frame's data; check the generators' {suspects}"
        )
    if code.is_transposed:
        yield (
            f"{code.matrix} has more rows than columns as written, so it is transposed: the code "
            f"is ({code.length}, {code.info_bits}). If it does have more checks than bits, give "
            "code.length"
        )
    if (needed := code.clean_frame[0]) > code.iterations:
        yield (
            "this code fails even without noise, since the bits that are not sent take "
            f"{needed} iterations to find; raise code.iterations"
        )


def _passes(settings: Settings) -> Iterator[str]:
    code, coded = settings.code, settings.coded
    if coded.passes == 1 or not code.kind.iterates:
        return
    once = [each.name for each in coded.built_in if settings.passes("coded", each) == 1]
    if once:
        yield f"a table takes no priors, so {' and '.join(once)} will run one pass"
    if not code.interleaver and code.family == "convolutional":
        yield "without code.interleaver, further passes gain little; set it to true"


def _costs(settings: Settings) -> Iterator[str]:
    if (needed := cost.disk_bytes(settings)) > _LARGE_BYTES:
        yield f"the tables' training frames take {cost.size(needed)} of disk; see lut.frames"
    if (needed := cost.changing_bytes(settings)) > _WORKER_BYTES:
        yield (
            f"with frames this long, the band of G may take {cost.size(needed)} of memory in "
            "each worker at the highest SNR; shorten the frames, or lower FTN_WORKERS"
        )
    if (seconds := cost.training_seconds(settings)) > _LONG_SECONDS / 4:
        yield f"training takes about {duration(seconds)} of one core; see lut.frames and sdr.solver"
    for link in LINKS:
        seconds, dearest = cost.link_bound(settings, link)
        if seconds > _LONG_SECONDS:
            cure = "; bcjr-reduced is far cheaper" if dearest.endswith(" states") else ""
            yield (
                f"points that see few errors run to {link}.max_frames, which may take up to "
                f"{duration(seconds)} of one core, most of it for {dearest}{cure}"
            )
    if (
        settings.rates
        and (seconds := cost.link_bound(settings, "rates").seconds) > _LONG_SECONDS / 4
    ):
        yield f"the information rates take about {duration(seconds)} of one core; see rates.symbols"
