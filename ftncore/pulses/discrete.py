"""The sinc pulse, sampled once a symbol. With fixed paths it gives a discrete-time channel."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ftncore.arrays import Array
from ftncore.pulses.root_raised_cosine import RootRaisedCosine


@dataclass(frozen=True)
class DiscreteTime(RootRaisedCosine):
    rolloff: float = 0.0
    is_discrete = True

    def power_spectrum(self, f: ArrayLike) -> Array:
        return np.asarray(np.floor(np.add(f, 0.5)) == 0, float)
