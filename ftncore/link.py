"""Frames from bits to counted errors."""

import copy
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.chains import SignalChain
from ftncore.channels.gram import Matched, Received
from ftncore.channels.responses import Responses
from ftncore.channels.truth import draw_noise
from ftncore.codes.scheme import Bits, Decoded, Scheme
from ftncore.feedback import LARGEST_PRIOR, fed_back, finished
from ftncore.modulation import Modulation
from ftncore.stopwatch import Stopwatch
from ftncore.view import View


class Receiver(NamedTuple):
    detect: Callable[[Any], NDArray[Any]]  # from its view to (rows, N * bits) LLRs
    view: View = View()
    relax: Callable[[Received], Any] | None = None  # if it is given the relaxed symbols
    passes: int = 1  # of detector and decoder in turn
    early_stop: bool = True  # a frame leaves the loop once it is finished


class Pass(NamedTuple):
    frames: NDArray[np.intp]  # those that were still in the loop
    llrs: NDArray[Any]  # the detector's, of the sent bits
    decoded: Decoded
    certified: NDArray[np.bool_]  # the relaxation of each, if there was one
    estimate: Responses | None = None  # of their channels


class Batch(NamedTuple):
    data: Bits
    sent: Bits
    symbols: NDArray[Any]
    noise: NDArray[Any]
    channel_rng: np.random.Generator  # for the fades, and any more noise
    samples: Any  # what the chain's channel made of them


@dataclass
class Outcome:
    """What became of a run of frames at one receiver, a batch at a time."""

    bit_errors: list[NDArray[np.int32]] = field(default_factory=list)  # (passes, frames)
    uncertified: list[NDArray[np.bool_]] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)  # the shared relaxation counted in full
    estimate_errors: list[NDArray[np.float32]] = field(default_factory=list)  # (2, frames)

    def count(self, passes: Iterator[Pass], most: int, data: Bits, samples: Any) -> None:
        """A frame that leaves the loop keeps its errors through the later passes.

        The error of an estimated channel is kept for the first pass and for the last.
        """
        errors, uncertified = np.empty((most, len(data)), np.int32), np.zeros(len(data), bool)
        for number, (frames, _, decoded, certified, estimate) in enumerate(passes):
            errors[number:, frames] = _count_differences(decoded.data, data[frames])
            uncertified[frames] |= ~certified
            if estimate:
                if not number:
                    self.estimate_errors.append(np.empty((2, len(data)), np.float32))
                distances = estimate.distances(samples.responses, frames)
                self.estimate_errors[-1][min(number, 1) :, frames] = distances
        self.bit_errors.append(errors)
        self.uncertified.append(uncertified)


@dataclass(frozen=True)
class Link:
    chain: SignalChain[Any]
    modulation: Modulation
    scheme: Scheme
    esn0_db: float

    @property
    def noise_variance(self) -> float:
        return self.modulation.noise_variance(self.esn0_db)

    def batches(self, seed: list[int], frames: int) -> Iterator[Batch]:
        """Random frames. Neither the bits nor the first N noise samples depend on the channel."""
        rng, channel_rng = np.random.default_rng(seed).spawn(2)
        modulation, scheme = self.modulation, self.scheme
        length = modulation.symbols_for(scheme.sent_bits)
        filler = length * modulation.bits_per_symbol - scheme.sent_bits
        size = modulation.batch_frames(scheme.sent_bits)
        for start in range(0, frames, size):
            count = min(size, frames - start)
            data = _random_bits(rng, count, scheme.data_bits)
            sent = np.hstack([scheme.encode(data), _random_bits(rng, count, filler)])
            symbols = modulation.pam.modulate(modulation.to_rails(sent))
            noise = draw_noise(rng, len(symbols), length, modulation.pam.dimensions)
            unused_rng = copy.deepcopy(channel_rng)
            samples = self.chain.channel.send(symbols, self.noise_variance, noise, channel_rng)
            yield Batch(data, sent[:, : scheme.sent_bits], symbols, noise, unused_rng, samples)

    def samples(self, batch: Batch, at_nyquist: bool) -> Any:
        if not (at_nyquist and self.chain.nyquist):
            return batch.samples
        channel, rng = self.chain.nyquist.channel, copy.deepcopy(batch.channel_rng)
        return channel.send(batch.symbols, self.noise_variance, batch.noise, rng)

    def observe(self, batch: Batch, view: View = View()) -> Any:
        """A `Reception`; or a `Matched`, for the form `match` or a G that changes."""
        return self._observe(self.samples(batch, view.at_nyquist), view)

    def _observe(self, samples: Any, view: View) -> Any:
        chain = (view.at_nyquist and self.chain.nyquist) or self.chain
        if chain.estimating and not view.knows_channel:
            return chain.estimating(samples.samples, self.noise_variance)
        return getattr(chain.front_end, view.form)(samples, self.noise_variance)

    def receive(self, receiver: Receiver, received: Received, solved: Any = None) -> Iterator[Pass]:
        """Detect and decode in turn. `solved` is the first pass's relaxation, if it is at hand."""
        scheme, rails = self.scheme, self.modulation.rails
        frames, before = np.arange(received.rows // rails), None
        received = received._replace(iterated=receiver.passes > 1)
        for passes_left in reversed(range(receiver.passes)):
            llrs, certified = self.detect(receiver, received, solved)
            estimate = received.responses
            if not passes_left or scheme.soft_decode is None:
                yield Pass(frames, llrs, Decoded(scheme.decode(llrs)), certified, estimate)
                return
            decoded = scheme.soft_decode(llrs)
            yield Pass(frames, llrs, decoded, certified, estimate)
            stay = ~(finished(decoded, before) & receiver.early_stop)
            if not stay.any():
                return
            frames, before, solved = frames[stay], np.tanh(decoded.extrinsic[stay] / 2), None
            received = self.with_priors(
                received.of_rows(stay.repeat(rails)), fed_back(llrs, decoded)[stay], llrs[stay]
            )

    def detect(
        self, receiver: Receiver, received: Received, solved: Any = None
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The LLRs of each frame's sent bits, and whether any relaxation of it was certified."""
        certified = np.ones(received.rows, bool)
        if receiver.relax:
            solved = solved or receiver.relax(received)
            received, certified = received._replace(x=solved.x), solved.certified
        llrs = self.modulation.from_rails(receiver.detect(received))[:, : self.scheme.sent_bits]
        return llrs, np.asarray(certified.reshape(len(llrs), -1).all(axis=1))

    def with_priors(
        self, received: Received, priors: NDArray[np.float32], detected: Any = None
    ) -> Received:
        """With what the detector last `detected` too, an estimated channel is estimated again."""
        if isinstance(received, Matched) and received.estimate and detected is not None:
            received = received.estimated_again(self._on_rails(priors + detected))
        return received._replace(priors=self._on_rails(priors))

    def _on_rails(self, llrs: NDArray[Any]) -> NDArray[Any]:
        """Nothing is known of the filler bits."""
        filler = -llrs.shape[1] % self.modulation.bits_per_symbol
        whole = np.pad(np.clip(llrs, -LARGEST_PRIOR, LARGEST_PRIOR), ((0, 0), (0, filler)))
        return self.modulation.to_rails(whole)

    def simulate(
        self, receivers: Mapping[str, Receiver], seed: list[int], frames: int, skipped: int = 0
    ) -> dict[str, Outcome]:
        """Give every receiver the same frames, solving their relaxation once, and count errors.

        The first `skipped` frames, a whole number of batches, are made but not received.
        """
        first, rest = divmod(skipped, self.modulation.batch_frames(self.scheme.sent_bits))
        assert not rest
        outcomes = {name: Outcome() for name in receivers}
        views = {receiver.view for receiver in receivers.values()}
        relaxed = {each.view: each.relax for each in receivers.values() if each.relax}
        for batch in itertools.islice(self.batches(seed, frames), first, None):
            samples = {rate: self.samples(batch, rate) for rate in {v.at_nyquist for v in views}}
            received = {view: self._observe(samples[view.at_nyquist], view) for view in views}
            solved, solving = {}, {}
            for view, relax in relaxed.items():
                with Stopwatch() as solving[view]:
                    solved[view] = relax(received[view])
            for name, receiver in receivers.items():
                view = receiver.view
                with Stopwatch() as receiving:
                    passes = self.receive(receiver, received[view], solved.get(view))
                    outcomes[name].count(
                        passes, receiver.passes, batch.data, samples[view.at_nyquist]
                    )
                shared = solving[view].seconds if receiver.relax else 0
                outcomes[name].seconds.append(receiving.seconds + shared)
        return outcomes


def _random_bits(rng: np.random.Generator, frames: int, bits: int) -> Bits:
    octets = np.frombuffer(rng.bytes(-(-frames * bits // 8)), np.uint8)
    return np.unpackbits(octets, count=frames * bits).reshape(frames, bits)


def _count_differences(a: Bits, b: Bits) -> NDArray[np.int32]:
    return np.asarray(np.bitwise_count(np.packbits(a ^ b, axis=1)).sum(axis=1, dtype=np.int32))
