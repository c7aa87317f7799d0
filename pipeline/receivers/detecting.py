"""Calling a user's receiver from a worker, and checking the LLRs that it returns."""

import dataclasses
import math
import pickle
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.gram import Gram, Matched, ToeplitzGram
from ftncore.channels.reception import Reception
from ftncore.channels.whitening import tap_autocorrelation
from ftncore.tally import spend
from pipeline.errors import UserError
from pipeline.receivers.bundle import Bundle
from pipeline.receivers.isolation import call_isolated
from pipeline.receivers.loading import call_detect, call_operations

_WHITENED = (
    ". The second argument of its function detect is not named gram, so it is given the N + L "
    "whitened samples and the taps. To get the N matched-filter outputs and the ISI matrix, name "
    "that argument gram"
)


def detect(
    received: Reception | Matched,
    bundle: Bundle,
    options: Mapping[str, Any],
    outside: set[str],
    role: object,
) -> Array:
    """`role` tells apart the entries that have the same file and the same options."""
    who = f"the receiver {bundle.name} ({bundle.file})"
    shape = (received.rows, received.symbols * received.constellation.bits_per_symbol)
    samples = received.z if isinstance(received, Matched) else received.y
    pam = dataclasses.replace(received.constellation)  # without caches, so its bytes never vary
    arguments = samples, pickle.dumps(received.channel), pickle.dumps(pam), received.noise_variance
    request = call_detect, arguments, options, received.priors, received.iterated, shape
    llrs: Array = call_isolated(bundle, (options, role), who, request, outside)
    if llrs.shape != shape:
        raise UserError(
            f"{who} returned an array of shape {llrs.shape}, but must return shape {shape}: a row "
            "for each row of its input, with a log-likelihood ratio (LLR) for each bit"
            + _WHITENED
            * (not bundle.takes_gram)
        )
    if llrs.dtype.kind not in "fi":
        raise UserError(
            f"{who} returned {llrs.dtype} values, but must return real log-likelihood ratios "
            "(LLRs), positive for bit 0. For hard decisions, return 1.0 - 2 * bits"
        )
    if np.isnan(llrs).any():
        raise UserError(
            f"{who} returned NaN as a log-likelihood ratio (LLR). Return 0 for a bit about which "
            "nothing is known"
        )
    per_symbol = math.nan
    if bundle.counts_operations:
        taps = getattr(received, "taps", None)
        counting = call_operations, pickle.dumps(_gram_of(received)), taps, arguments[2], options
        per_symbol = call_isolated(bundle, (options, role), who, counting, outside, is_timed=False)
    spend(received, per_symbol)
    return llrs


class _GramOfTaps(ToeplitzGram):
    def modelled(self, *_: Any, **__: Any) -> NoReturn:
        raise ValueError("this ISI matrix is only for counting operations, and not for detection")


def _gram_of(received: Reception | Matched) -> Gram:
    """For whitened samples, that of their taps."""
    if isinstance(received, Matched):
        return received.gram
    lags = tap_autocorrelation(received.taps)[..., : received.symbols]
    rest = [(0, 0)] * (lags.ndim - 1) + [(0, received.symbols - lags.shape[-1])]
    return _GramOfTaps(np.pad(lags, rest))
