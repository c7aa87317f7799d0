"""The memory that a link's frames take on a worker."""

import math

from ftncore.engines.sampling import oversampling, samples_per_period
from ftncore.engines.waveform.window import FINEST, Window
from pipeline.settings.receiver_model import ReceiverModel

_BATCH_BYTES = 1 << 29
_LANES = 8  # frames, which the kernels take together


def waveform_samples(model: ReceiverModel) -> int:
    """Those of a frame on all antennas, if its waveform is simulated."""
    link, streams, periods = model.layout.link, model.streams, model.layout.fft_size
    if not (link.needs_waveform or link.cyclic_prefix):
        return 0
    if streams and not (link.is_time_varying or link.cyclic_prefix):
        periods = (streams.times(model.symbols) + streams.guard) * streams.advance
    rate = max(oversampling(link), samples_per_period(link) * min(link.antennas) // 2)
    return max(link.antennas) * rate * periods


def frame_bytes(model: ReceiverModel) -> int:
    link, streams, total = model.layout.link, model.streams, 48 * waveform_samples(model)
    if link.is_time_varying:
        window, periods = Window(link), model.layout.periods
        knots = window.knots(periods, FINEST)
        knots = periods if knots > 1 and link.is_impaired and link.antennas.receive > 1 else knots
        total += 24 * knots * link.antennas.receive * link.streams * window.length
        width = min(model.symbols, model.memory + 2 * link.streams * window.length // window.rate)
        return total + 16 * model.symbols * width * bool(link.precoder or link.cyclic_prefix)
    return total + (48 * streams.count * model.symbols if streams and streams.fades else 0)


def most_frames(*models: ReceiverModel) -> int:
    """In a batch: a power of two."""
    fitting = _BATCH_BYTES // max(1 << 12, *map(frame_bytes, models))
    return 1 << max(1, fitting.bit_length() - 1)


def least_bytes(model: ReceiverModel) -> int:
    """For a few frames, with what all frames share. The simpler links have no such limit."""
    link, streams = model.layout.link, model.streams
    rate = samples_per_period(link) if link.needs_waveform else 1
    paths, has_more = len(link.channel.delays), link.needs_waveform or link.cyclic_prefix
    is_combined = has_more or (link.precoder and (link.is_multiple or link.channel.has_multipath))
    if link.taps or not ((streams and is_combined) or rate > 2 or paths > 64):
        return 0
    shared = (
        32 * paths * math.ceil(rate + link.tau * link.carriers.reach + 2) * model.layout.fft_size
    )
    if link.pilots:
        window = Window(link)
        shared += 96 * (window.length + window.rate * (len(model.layout.filter) - 1)) ** 2
    elif streams and not link.is_time_varying:
        bins = streams.times(model.symbols) + streams.guard
        shared += 64 * bins * streams.count * max(streams.count, link.streams * streams.advance)
    return shared + _LANES * frame_bytes(model)
