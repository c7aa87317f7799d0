"""Frames from bits to counted errors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.ends import Ends
from ftncore.channels.front_end import Reception
from ftncore.channels.truth import draw_noise
from ftncore.codes.scheme import Bits, Scheme
from ftncore.modulation import Modulation
from ftncore.stopwatch import Stopwatch

View = Literal["model", "plain", "nyquist"]
"""What a receiver hears: see the front end's `hear` and `plainly`; or the frame without ISI."""

_BATCH_SYMBOLS = 1 << 17


class Receiver(NamedTuple):
    detect: Callable[[Reception], NDArray[Any]]  # gives (rows, N * bits) LLRs
    view: View = "model"
    relaxed: bool = False  # is given the relaxed symbols


class Batch(NamedTuple):
    data: Bits
    symbols: NDArray[np.float32]
    noise: NDArray[np.float32]
    samples: NDArray[Any]


@dataclass
class Outcome:
    """What became of a run of frames at one receiver, a batch at a time."""

    bit_errors: list[NDArray[np.int32]] = field(default_factory=list)  # for each frame
    uncertified: list[NDArray[np.bool_]] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)  # the shared relaxation counted in full


@dataclass(frozen=True)
class Link:
    ends: Ends
    modulation: Modulation
    scheme: Scheme
    esn0_db: float

    def batches(self, seed: list[int], frames: int) -> Iterator[Batch]:
        """Random frames. Neither the bits nor the first N noise samples depend on the channel."""
        rng, channel_rng = np.random.default_rng(seed).spawn(2)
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
            samples = self.ends.channel.send(symbols, variance, noise, channel_rng)
            yield Batch(data, symbols, noise, samples)

    def hear(self, batch: Batch, view: View = "model") -> Reception:
        variance, front_end = self.modulation.noise_variance(self.esn0_db), self.ends.front_end
        if view == "nyquist":
            y = batch.symbols + np.float32(np.sqrt(variance)) * batch.noise
            return Reception(y, np.ones(1), self.modulation.pam, variance)
        return (front_end.hear if view == "model" else front_end.plainly)(batch.samples, variance)

    def simulate(
        self,
        receivers: Mapping[str, Receiver],
        relax: Callable[[Reception], Any] | None,
        seed: list[int],
        frames: int,
    ) -> dict[str, Outcome]:
        """Give every receiver the same frames, solving their relaxation once, and count errors."""
        outcomes = {name: Outcome() for name in receivers}
        for batch in self.batches(seed, frames):
            views = {view: self.hear(batch, view) for view in {r.view for r in receivers.values()}}
            with Stopwatch() as solving:
                relaxation: Any = relax(views["model"]) if relax else None
            for name, receiver in receivers.items():
                outcome, heard = outcomes[name], views[receiver.view]
                if receiver.relaxed:
                    heard = heard._replace(x=relaxation.x)
                    certified = relaxation.certified.reshape(len(batch.data), -1)
                    outcome.uncertified.append(~certified.all(axis=1))
                with Stopwatch() as receiving:
                    llrs = self.modulation.from_rails(receiver.detect(heard))
                    decided = self.scheme.decode(llrs[:, : self.scheme.sent_bits])
                outcome.seconds.append(receiving.seconds + receiver.relaxed * solving.seconds)
                outcome.bit_errors.append(_count_differences(decided, batch.data))
        return outcomes


def _random_bits(rng: np.random.Generator, frames: int, bits: int) -> Bits:
    octets = np.frombuffer(rng.bytes(-(-frames * bits // 8)), np.uint8)
    return np.unpackbits(octets, count=frames * bits).reshape(frames, bits)


def _count_differences(a: Bits, b: Bits) -> NDArray[np.int32]:
    return np.asarray(np.bitwise_count(np.packbits(a ^ b, axis=1)).sum(axis=1, dtype=np.int32))
