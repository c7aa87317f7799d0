"""Frames from bits to counted errors."""

import copy
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.calls import Call
from ftncore.channels.gram import Matched, Received
from ftncore.channels.responses import Responses
from ftncore.codes.scheme import Bits, Decoded, Scheme
from ftncore.engines import draw_noise
from ftncore.feedback import LARGEST_PRIOR, fed_back, finished
from ftncore.modulation import Modulation
from ftncore.neighbours import Neighbours, among_zeros, marked, of_frame
from ftncore.stopwatch import Stopwatch
from ftncore.tally import Tally
from ftncore.view import View


class Receiver(NamedTuple):
    detect: Callable[[Any], Array]  # from its view to (rows, N * bits) LLRs
    view: View = View()
    relax: Callable[[Received], Any] | None = None  # if it is given the relaxed symbols
    iterations: int = 1  # of detector and decoder in turn
    early_stop: bool = True  # a frame stops iterating once it is finished
    quantise: Callable[[Array], Array] | None = None  # the detector's LLRs


class Iteration(NamedTuple):
    frames: NDArray[np.intp]  # those that were still iterating
    llrs: Array  # the detector's, of the sent bits
    decoded: Decoded
    certified: NDArray[np.bool_]  # the relaxation of each, if there was one
    estimate: Responses | None = None  # of their channels
    operations: float = 0.0  # of the detector, on them all


class Batch(NamedTuple):
    data: Bits
    sent: Bits
    symbols: Array
    noise: Array
    channel_rng: np.random.Generator  # for the fades, and any more noise
    samples: Any  # what the engine's channel made of them


@dataclass
class Outcome:
    """What became of a run of frames at one receiver, a batch at a time."""

    bit_errors: list[NDArray[np.int32]] = field(default_factory=list)  # (iterations, frames)
    uncertified: list[NDArray[np.bool_]] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)  # the shared relaxation counted in full
    operations: list[float] = field(default_factory=list)  # likewise; over a frame's symbols
    estimate_errors: list[NDArray[np.float32]] = field(default_factory=list)  # (2, frames)

    def count(self, iterations: Iterator[Iteration], most: int, data: Bits, samples: Any) -> float:
        """A frame that stops early keeps its errors through the later iterations.

        The error of an estimated channel is kept for the first iteration and for the last.
        Returns the detector's operations.
        """
        operations = 0.0
        errors, uncertified = np.empty((most, len(data)), np.int32), np.zeros(len(data), bool)
        for number, (frames, _, decoded, certified, estimate, spent) in enumerate(iterations):
            operations += spent
            errors[number:, frames] = _count_differences(decoded.data, data[frames])
            uncertified[frames] |= ~certified
            if estimate:
                if not number:
                    self.estimate_errors.append(np.empty((2, len(data)), np.float32))
                distances = estimate.distances(samples.responses, frames)
                self.estimate_errors[-1][min(number, 1) :, frames] = distances
        self.bit_errors.append(errors)
        self.uncertified.append(uncertified)
        return operations


@dataclass(frozen=True)
class Link:
    """The engines are built when they are first needed, and then kept."""

    engine: Call  # as `engine_for` gives it
    modulation: Modulation
    scheme: Scheme
    esn0_db: float
    nyquist: Call | None = None  # the baseline's engine
    estimator: Call | None = None  # of the channel
    most_frames: int = 1 << 17  # in a batch, for a link whose frames need much memory

    def built(self, at_nyquist: bool = False) -> Any:
        symbols = self.neighbours(at_nyquist).total
        return _built((at_nyquist and self.nyquist) or self.engine, self.modulation, symbols)

    def neighbours(self, at_nyquist: bool = False) -> Neighbours:
        link = ((at_nyquist and self.nyquist) or self.engine).arguments["link"]
        symbols = self.modulation.symbols_for(self.scheme.sent_bits)
        return Neighbours(link, self.modulation.constellation, symbols)

    @property
    def batch_frames(self) -> int:
        return min(self.most_frames, self.modulation.batch_frames(self.scheme.sent_bits))

    @property
    def noise_variance(self) -> float:
        return self.modulation.noise_variance(self.esn0_db)

    def batches(self, seed: list[int], frames: int) -> Iterator[Batch]:
        """Random frames. Neither the bits nor the first N noise samples depend on the channel."""
        rng, channel_rng = np.random.default_rng(seed).spawn(2)
        modulation, scheme = self.modulation, self.scheme
        length = modulation.symbols_for(scheme.sent_bits)
        filler = length * modulation.bits_per_symbol - scheme.sent_bits
        size = self.batch_frames
        for start in range(0, frames, size):
            count = min(size, frames - start)
            data = _random_bits(rng, count, scheme.data_bits)
            sent = np.hstack([scheme.encode(data), _random_bits(rng, count, filler)])
            symbols = modulation.constellation.modulate(modulation.to_rails(sent))
            noise = draw_noise(rng, len(symbols), length, modulation.constellation.dimensions)
            unused_rng = copy.deepcopy(channel_rng)
            samples = self._sent(symbols, noise, channel_rng)
            yield Batch(data, sent[:, : scheme.sent_bits], symbols, noise, unused_rng, samples)

    def samples(self, batch: Batch, at_nyquist: bool) -> Any:
        if not at_nyquist:
            return batch.samples
        return self._sent(batch.symbols, batch.noise, copy.deepcopy(batch.channel_rng), at_nyquist)

    def _sent(self, symbols: Array, noise: Array, rng: Any, at_nyquist: bool = False) -> Any:
        symbols, noise = self.neighbours(at_nyquist).around(symbols, noise)
        return self.built(at_nyquist).send(symbols, self.noise_variance, noise, rng)

    def observe(self, batch: Batch, view: View = View()) -> Any:
        """A `Reception`; or a `Matched`, for the form `match` or a G that changes."""
        return self._observe(self.samples(batch, view.at_nyquist), view)

    def _observe(self, samples: Any, view: View) -> Any:
        estimator = [self.estimator.bind()] if self.estimator and not view.knows_channel else []
        engine = self.built(view.at_nyquist)
        received = engine.received(view.form, samples, self.noise_variance, *estimator)
        return marked(received, self.neighbours(view.at_nyquist).counted)

    def receive(
        self, receiver: Receiver, received: Received, solved: Any = None
    ) -> Iterator[Iteration]:
        """Detect and decode in turn. `solved` is the first relaxation, if it is at hand."""
        scheme, rails = self.scheme, self.modulation.rails
        frames, before = np.arange(received.rows // rails), None
        received = received._replace(iterated=receiver.iterations > 1)
        for remaining in reversed(range(receiver.iterations)):
            with Tally() as tally:
                llrs, certified = self.detect(receiver, received, solved)
            rest = certified, received.responses, tally.operations
            if not remaining or scheme.soft_decode is None:
                yield Iteration(frames, llrs, Decoded(scheme.decode(llrs)), *rest)
                return
            decoded = scheme.soft_decode(llrs)
            yield Iteration(frames, llrs, decoded, *rest)
            stay = ~(finished(decoded, before) & receiver.early_stop)
            if not stay.any():
                return
            frames, before, solved = frames[stay], np.tanh(decoded.extrinsic[stay] / 2), None
            received = self.with_priors(
                received.of_rows(stay.repeat(rails)), fed_back(llrs, decoded)[stay], llrs[stay]
            )

    def detect(
        self, receiver: Receiver, received: Received, solved: Any = None
    ) -> tuple[Array, NDArray[np.bool_]]:
        """The LLRs of each frame's sent bits, and whether any relaxation of it was certified."""
        certified = np.ones(received.rows, bool)
        if receiver.relax:
            solved = solved or receiver.relax(received)
            received, certified = received._replace(x=solved.x), solved.certified
        llrs = of_frame(receiver.detect(received), received)
        llrs = self.modulation.from_rails(llrs)[:, : self.scheme.sent_bits]
        llrs = receiver.quantise(llrs) if receiver.quantise else llrs
        return llrs, np.asarray(certified.reshape(len(llrs), -1).all(axis=1))

    def with_priors(
        self, received: Received, priors: NDArray[np.float32], detected: Any = None
    ) -> Received:
        """With what the detector last `detected` too, an estimated channel is estimated again."""
        if isinstance(received, Matched) and received.estimate and detected is not None:
            again = received.estimate.matched(self._on_rails(priors + detected, received))
            received = marked(again._replace(iterated=received.iterated), received.counted)
        return received._replace(priors=self._on_rails(priors, received))

    def _on_rails(self, llrs: Array, received: Received) -> Array:
        """Nothing is known of the filler bits, or of any neighbours."""
        filler = -llrs.shape[1] % self.modulation.bits_per_symbol
        whole = np.pad(np.clip(llrs, -LARGEST_PRIOR, LARGEST_PRIOR), ((0, 0), (0, filler)))
        return among_zeros(self.modulation.to_rails(whole), received)

    def simulate(
        self, receivers: Mapping[str, Receiver], seed: list[int], frames: int, skipped: int = 0
    ) -> dict[str, Outcome]:
        """Give every receiver the same frames, solving their relaxation once, and count errors.

        The first `skipped` frames, a whole number of batches, are made but not received.
        """
        first, rest = divmod(skipped, self.batch_frames)
        assert not rest
        outcomes = {name: Outcome() for name in receivers}
        views = {receiver.view for receiver in receivers.values()}
        relaxed = {(each.view, each.relax) for each in receivers.values() if each.relax}
        for batch in itertools.islice(self.batches(seed, frames), first, None):
            samples = {rate: self.samples(batch, rate) for rate in {v.at_nyquist for v in views}}
            received = {view: self._observe(samples[view.at_nyquist], view) for view in views}
            solved, solving, tallies = {}, {}, {}
            for view, solve in relaxed:
                with Stopwatch() as solving[view, solve], Tally() as tallies[view, solve]:
                    solved[view, solve] = solve(received[view])
            for name, receiver in receivers.items():
                view, relax = receiver.view, receiver.relax
                with Stopwatch() as receiving:
                    own = solved[view, relax] if relax else None
                    iterations = self.receive(receiver, received[view], own)
                    operations = outcomes[name].count(
                        iterations, receiver.iterations, batch.data, samples[view.at_nyquist]
                    )
                shared = solving[view, relax].seconds if relax else 0
                outcomes[name].seconds.append(receiving.seconds + shared)
                operations += tallies[view, relax].operations if relax else 0
                outcomes[name].operations.append(
                    operations / self.neighbours(view.at_nyquist).total
                )
        return outcomes


@functools.lru_cache(maxsize=4)
def _built(call: Call, modulation: Modulation, symbols: int) -> Any:
    engine = call.bind()(modulation, symbols)
    return engine.link.precoder.around(engine) if engine.link.precoder else engine


def _random_bits(rng: np.random.Generator, frames: int, bits: int) -> Bits:
    octets = np.frombuffer(rng.bytes(-(-frames * bits // 8)), np.uint8)
    return np.unpackbits(octets, count=frames * bits).reshape(frames, bits)


def _count_differences(a: Bits, b: Bits) -> NDArray[np.int32]:
    return np.asarray(np.bitwise_count(np.packbits(a ^ b, axis=1)).sum(axis=1, dtype=np.int32))
