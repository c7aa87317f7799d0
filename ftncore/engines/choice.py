"""Which engine simulates a link. The general ones are 2 to 14 times slower than the special."""

from dataclasses import replace

import numpy as np

from ftncore.calls import Call
from ftncore.channels.whitening import whitening_of
from ftncore.link_model import LinkModel
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.discrete import DiscreteTime


def engine_for(link: LinkModel) -> Call:
    """It is named and not imported, so that a chunk's key holds only the engine that it runs."""
    if link.taps and link.cyclic_prefix:  # the prefix's model needs a pulse and paths
        taps = whitening_of(link).taps
        paths = (Path(n, 20 * np.log10(abs(e)), phase=np.angle(e)) for n, e in enumerate(taps) if e)
        link = replace(link, taps=(), pulse=DiscreteTime(), channel=Multipath(tuple(paths)))
    if link.is_time_varying:
        engine = "waveform.engine:WaveformEngine"
    elif (link.precoder or link.is_multiple or link.cyclic_prefix) and not link.equivalent_taps:
        engine = "block.engine:BlockEngine"
    elif link.channel.has_multipath:
        engine = "toeplitz.fading:FadingEngine"
    else:
        is_null = whitening_of(link).loading
        engine = "toeplitz.null:NullEngine" if is_null else "toeplitz.white:WhiteEngine"
    return Call(f"ftncore.engines.{engine}", {"link": replace(link, estimator=None)})
