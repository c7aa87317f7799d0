"""Calling a user's channel estimator from a worker, and checking what it returns."""

from typing import Any

import numpy as np

from ftncore.arrays import Array
from ftncore.engines.waveform.estimating import Observation
from pipeline.errors import UserError
from pipeline.receivers.bundle import Bundle
from pipeline.receivers.isolation import call_isolated
from pipeline.receivers.loading import call_estimate


def estimate(
    observation: Observation, _: Any, bundle: Bundle, outside: set[str], receiver: str
) -> tuple[Array, Array]:
    """Each receiver has its own copy of the estimator, so no state passes between receivers."""
    who = f"the channel estimator {bundle.file}"
    parts = call_isolated(bundle, receiver, who, (call_estimate, tuple(observation)), outside)
    if len(parts) != 2:
        raise UserError(
            f"{who} must return two values: the estimated impulse responses, and the expected "
            "energy of their estimation error (see docs/reference/receiver-interface.md)"
        )
    responses = _responses(parts[0], observation, who)
    return responses, _errors(parts[1], responses.shape[:2], who)


def _responses(given: Array, observation: Observation, who: str) -> Array:
    (frames, symbols), length = observation.means.shape, len(observation.pulse)
    found = given[:, None] if given.ndim == 2 else given
    if found.ndim != 3 or found.shape[::2] != (frames, length) or not 0 < found.shape[1] <= symbols:
        raise UserError(
            f"{who} returned impulse responses of shape {given.shape}. Return shape "
            f"{(frames, length)} for one response per frame, or ({frames}, K, {length}) for "
            f"responses at K evenly spaced symbols of each frame, with K at most {symbols}"
        )
    if found.dtype.kind not in "fic" or not np.isfinite(found).all():
        raise UserError(
            f"{who} returned impulse responses that are not all finite numbers. Return 0 for a "
            "sample that cannot be estimated"
        )
    return found


def _errors(given: Array, shape: tuple[int, ...], who: str) -> Array:
    if given.shape not in ((), shape[:1], (shape[0], 1), shape):
        raise UserError(
            f"{who} returned error energies of shape {given.shape}. Return a single number, shape "
            f"{shape[:1]} for one energy per frame, or shape {shape} for one per impulse response"
        )
    if given.dtype.kind not in "fi" or not (np.isfinite(given) & (given >= 0)).all():
        raise UserError(
            f"{who} returned invalid error energies. Each must be a real, finite number of at "
            "least 0"
        )
    return np.broadcast_to(given[:, None] if given.ndim == 1 else given, shape)
