"""What the stage of information rates is told."""

from typing import NamedTuple

from ftncore.calls import Call
from pipeline.work.receiver_sets import ReceiverSet
from pipeline.work.specs import LinkSpec


class Rates(NamedTuple):
    link: LinkSpec  # with the study's own frames, for the receivers
    long_link: LinkSpec  # for the channel, whose rate a short frame's ends would raise
    frame_symbols: int
    long_symbols: int
    receivers: ReceiverSet
    esn0_db: list[float]
    symbols: int
    states: int
    exact: bool
    gains_from_silence: bool  # a receiver's rate may, and is then no bound on the channel's
    code_bits: float | None  # in a symbol, if the SNR at which the rate reaches that is wanted
    tau: float  # Nyquist's symbols for each of these
    usable: float | None  # the waveform's dimensions for each symbol; None with taps
    spectrum: Call
    nyquist_spectrum: Call
    fades: bool
    has_limits: bool  # the closed forms are for a linear link, with Rayleigh paths that hold still
    channel_chunk: Call = Call("pipeline.work.rates.chunk:of_channel")
    receiver_chunk: Call = Call("pipeline.work.rates.chunk:of_receivers")
