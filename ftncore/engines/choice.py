"""Which engine simulates a link. The general ones are 2 to 14 times slower than the special."""

from dataclasses import replace

from ftncore.calls import Call
from ftncore.channels.whitening import whitening_of
from ftncore.link_model import LinkModel


def engine_for(link: LinkModel) -> Call:
    """It is named and not imported, so that a chunk's key holds only the engine that it runs."""
    if link.is_time_varying:
        engine = "waveform.engine:WaveformEngine"
    elif (link.precoder or link.is_multiple) and not link.equivalent_taps:
        engine = "block.engine:BlockEngine"
    elif link.channel.has_multipath:
        engine = "toeplitz.fading:FadingEngine"
    else:
        is_null = whitening_of(link).loading
        engine = "toeplitz.null:NullEngine" if is_null else "toeplitz.white:WhiteEngine"
    return Call(f"ftncore.engines.{engine}", {"link": replace(link, estimator=None)})
