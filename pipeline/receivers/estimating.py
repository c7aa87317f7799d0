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
    request = call_estimate, tuple(observation.for_a_user())
    parts = call_isolated(bundle, receiver, who, request, outside)
    if len(parts) != 2:
        raise UserError(
            f"{who} must return two values: the estimated impulse responses, and the expected "
            "energy of their estimation error (see docs/reference/receiver-interface.md)"
        )
    responses = _responses(parts[0], observation, who)
    return responses, _errors(parts[1], responses.shape[:2], who)


def _responses(given: Array, observation: Observation, who: str) -> Array:
    (frames, streams, periods), antennas = observation.means.shape, observation.samples.shape[1]
    whole = antennas, streams, observation.pulse.shape[1]
    each = whole if antennas * streams > 1 else whole[2:]
    found = given[:, None] if given.ndim == 1 + len(each) else given
    if (*found.shape[:1], *found.shape[2:]) != (frames, *each) or not 0 < found.shape[1] <= periods:
        raise UserError(
            f"{who} returned impulse responses of shape {given.shape}. Return shape "
            f"{(frames, *each)} for one response per frame, or ({frames}, K, "
            f"{', '.join(map(str, each))}) for responses at K evenly spaced symbols of each frame, "
            f"with K at most {periods}"
        )
    if found.dtype.kind not in "fic" or not np.isfinite(found).all():
        raise UserError(
            f"{who} returned impulse responses that are not all finite numbers. Return 0 for a "
            "sample that cannot be estimated"
        )
    return found.reshape(*found.shape[:2], *whole)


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
