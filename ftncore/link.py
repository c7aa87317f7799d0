"""Frames from bits to counted errors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ftncore.channel import draw_noise, transmit
from ftncore.modulation import Modulation, Pam
from ftncore.stopwatch import Stopwatch

Bits = NDArray[np.uint8]

_BATCH_SYMBOLS = 1 << 17
_NO_ISI = np.ones(1)


class Scheme(Protocol):
    """How data bits become sent bits, and LLRs data bits again."""

    data_bits: int
    sent_bits: int

    def encode(self, data: Bits) -> Bits: ...
    def decode(self, llrs: NDArray[Any]) -> Bits: ...


class Uncoded:
    def __init__(self, bits: int) -> None:
        self.data_bits = self.sent_bits = bits

    def encode(self, data: Bits) -> Bits:
        return data

    def decode(self, llrs: NDArray[Any]) -> Bits:
        return (llrs < 0).view(np.uint8)


class Reception(NamedTuple):
    """What a receiver is given. With QAM each rail is a row of its own."""

    y: NDArray[np.float32]
    taps: NDArray[np.float64]
    pam: Pam
    noise_variance: float
    x: Any = None  # the relaxed symbols, for a receiver that asks for them


class Receiver(NamedTuple):
    detect: Callable[[Reception], NDArray[Any]]  # gives (rows, N * bits) LLRs
    relaxed: bool = False
    nyquist: bool = False  # hears the same symbols and noise without ISI


class Batch(NamedTuple):
    data: Bits
    symbols: NDArray[np.float32]
    noise: NDArray[np.float32]
    heard: Reception


@dataclass
class Outcome:
    """What became of a run of frames at one receiver."""

    bit_errors: list[NDArray[np.int32]] = field(default_factory=list)  # for each frame
    uncertified: list[NDArray[np.bool_]] = field(default_factory=list)
    seconds: float = 0.0  # detection and decoding, the shared relaxation counted in full


@dataclass(frozen=True)
class Link:
    taps: NDArray[np.float64]
    modulation: Modulation
    scheme: Scheme
    esn0_db: float

    def batches(self, seed: list[int], frames: int) -> Iterator[Batch]:
        """Random frames. Neither the bits nor the first N noise samples depend on the taps."""
        rng, tail_rng = np.random.default_rng(seed).spawn(2)
        modulation, scheme = self.modulation, self.scheme
        length = modulation.symbols_for(scheme.sent_bits)
        filler = length * modulation.bits_per_symbol - scheme.sent_bits
        variance = modulation.noise_variance(self.esn0_db)
        size = max(8, _BATCH_SYMBOLS >> (length * modulation.rails - 1).bit_length())
        for start in range(0, frames, size):
            count = min(size, frames - start)
            data = _random_bits(rng, count, scheme.data_bits)
            sent = np.hstack([scheme.encode(data), _random_bits(rng, count, filler)])
            symbols = modulation.pam.modulate(modulation.to_rails(sent))
            noise = draw_noise(rng, len(symbols), length)
            tail = draw_noise(tail_rng, len(symbols), len(self.taps) - 1)
            y = transmit(symbols, self.taps, variance, noise, tail)
            yield Batch(data, symbols, noise, Reception(y, self.taps, modulation.pam, variance))

    def simulate(
        self,
        receivers: Mapping[str, Receiver],
        relax: Callable[[NDArray[np.float32]], Any] | None,
        seed: list[int],
        frames: int,
    ) -> dict[str, Outcome]:
        """Give every receiver the same frames, solving their relaxation once, and count errors."""
        outcomes = {name: Outcome() for name in receivers}
        for data, symbols, noise, heard in self.batches(seed, frames):
            with Stopwatch() as solving:
                relaxation: Any = relax(heard.y) if relax else None
            for name, receiver in receivers.items():
                outcome, reception = outcomes[name], heard
                if receiver.nyquist:
                    y = transmit(symbols, _NO_ISI, heard.noise_variance, noise)
                    reception = heard._replace(y=y, taps=_NO_ISI)
                if receiver.relaxed:
                    reception = heard._replace(x=relaxation.x)
                    outcome.uncertified.append(~relaxation.certified.reshape(len(data), -1).all(1))
                    outcome.seconds += solving.seconds
                with Stopwatch() as receiving:
                    llrs = self.modulation.from_rails(receiver.detect(reception))
                    decided = self.scheme.decode(llrs[:, : self.scheme.sent_bits])
                outcome.seconds += receiving.seconds
                outcome.bit_errors.append(_count_differences(decided, data))
        return outcomes


def _random_bits(rng: np.random.Generator, frames: int, bits: int) -> Bits:
    octets = np.frombuffer(rng.bytes(-(-frames * bits // 8)), np.uint8)
    return np.unpackbits(octets, count=frames * bits).reshape(frames, bits)


def _count_differences(a: Bits, b: Bits) -> NDArray[np.int32]:
    return np.asarray(np.bitwise_count(np.packbits(a ^ b, axis=1)).sum(axis=1, dtype=np.int32))
