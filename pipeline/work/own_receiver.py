"""A receiver from the user's own file. Runs on a worker, which is sent the file's text."""

import functools
import sys
import traceback
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.link import Reception
from pipeline.errors import UserError


@functools.cache
def _load(file: str, text: str) -> ModuleType:
    module = ModuleType(f"ftn_receiver_{abs(hash(text))}")
    sys.modules[module.__name__] = module
    exec(compile(text, file, "exec"), vars(module))
    return module


def detect(heard: Reception, name: str, file: str, text: str) -> NDArray[Any]:
    who = f"the receiver {name} ({file})"
    try:
        # Copies, since the other receivers get the same arrays.
        arguments = heard.y.copy(), heard.taps.copy(), heard.pam, heard.noise_variance
        llrs = np.asarray(_load(file, text).detect(*arguments))
    except (Exception, SystemExit) as error:
        steps = traceback.extract_tb(error.__traceback__)
        line = "".join([f" on line {step.lineno}" for step in steps if step.filename == file][-1:])
        raise UserError(f"{who} raised {type(error).__name__}{line}: {error}") from None
    shape = (len(heard.y), (heard.y.shape[1] - len(heard.taps) + 1) * heard.pam.bits_per_symbol)
    if llrs.shape != shape:
        raise UserError(
            f"{who} returned the shape {llrs.shape}; return {shape}, an LLR for each bit"
        )
    if llrs.dtype.kind not in "fi":
        raise UserError(
            f"{who} returned {llrs.dtype} values; return real LLRs, such as 1.0 - 2 * bits"
        )
    if np.isnan(llrs).any():
        raise UserError(f"{who} returned NaN; give 0 for a bit of which nothing is known")
    return llrs
