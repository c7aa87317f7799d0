"""Extrinsic information transfer: what a detector or a decoder gives for what it is given."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.codes.scheme import Bits, Decoded
from ftncore.link import Batch, Link, Receiver

GIVEN = np.append(np.arange(0, 1, 0.1), [0.97, 0.999])
GIVEN_TO_DECODER = np.append(np.arange(0, 1, 0.02), 0.999)  # an LDPC code's curve is a step


def information(llrs: Array, bits: Bits) -> NDArray[np.float64]:
    """For each frame, the bits that each LLR carries if it is taken at its word."""
    against = np.where(bits, llrs, -llrs).astype(np.float32)
    return np.asarray(1 - np.logaddexp(0, against).mean(axis=1, dtype=float) / np.log(2))


@functools.cache
def _spread_for(carried: float) -> float:
    """The σ of consistent Gaussian LLRs that carry this much."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    sigmas = np.linspace(0, 12, 1201)[:, None]
    losses = np.logaddexp(0, -(sigmas**2) / 2 - sigmas * nodes) @ weights / weights.sum()
    return float(np.interp(carried, 1 - losses / np.log(2), sigmas[:, 0]))


def gaussian_priors(bits: Bits, carried: float, rng: np.random.Generator) -> NDArray[np.float32]:
    sigma = _spread_for(carried)
    noise = rng.standard_normal(bits.shape, np.float32)
    return ((0.5 - bits) * sigma**2 + sigma * noise).astype(np.float32)


def detector_curve(
    link: Link, receiver: Receiver, batch: Batch, rng: np.random.Generator
) -> list[float]:
    received = link.observe(batch, receiver.view)._replace(iterated=True)

    def extrinsic(priors: NDArray[np.float32]) -> Array:
        """An estimated channel is estimated once more."""
        llrs = link.detect(receiver, link.with_priors(received, priors))[0]
        if received.responses:
            llrs = link.detect(receiver, link.with_priors(received, priors, llrs))[0]
        return llrs

    found = (extrinsic(gaussian_priors(batch.sent, each, rng)) for each in GIVEN)
    return [information(llrs, batch.sent).mean() for llrs in found]


def decoder_curve(link: Link, batch: Batch, rng: np.random.Generator) -> list[float]:
    assert link.scheme.soft_decode is not None
    priors = (gaussian_priors(batch.sent, each, rng) for each in GIVEN_TO_DECODER)
    return [_learned(link.scheme.soft_decode(each), batch).mean() for each in priors]


def _learned(decoded: Decoded, batch: Batch, frames: Any = slice(None)) -> NDArray[np.float64]:
    """A decoder that stops early knows the whole frame, however small its LLRs still are.

    Its checks alone do not show that: with no information at all, the zero word passes them.
    """
    carried = information(decoded.extrinsic, batch.sent[frames])
    if decoded.solved is None:
        return carried
    return np.where(decoded.solved & (decoded.data == batch.data[frames]).all(axis=1), 1.0, carried)


def measured_path(link: Link, receiver: Receiver, batch: Batch) -> NDArray[np.float64]:
    """`(iterations, 2)`: what the detector gives in each iteration, and then the decoder."""
    path = np.empty((receiver.iterations + 1, 2, len(batch.sent)))
    one_more = receiver._replace(
        iterations=receiver.iterations + 1
    )  # the last gives no extrinsic LLRs
    iterations = link.receive(one_more, link.observe(batch, receiver.view))
    for number, (frames, llrs, decoded, *_) in zip(
        range(receiver.iterations), iterations, strict=False
    ):
        path[number:, 0, frames] = information(llrs, batch.sent[frames])
        path[number:, 1, frames] = _learned(decoded, batch, frames)
    return np.asarray(path[:-1].mean(axis=2))
