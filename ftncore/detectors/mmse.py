"""The linear MMSE detector."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.detectors import _wiener
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._demap import gaussian_llrs


class MmseDetector(SoftDetector):
    """Block linear MMSE with its bias removed; what remains of the ISI counts as Gaussian noise."""

    def _llrs(self, y: NDArray[Any], noise_variance: float) -> NDArray[Any]:
        fields = self._matched(y, np.float64, 1 / noise_variance)
        errors = _wiener.estimate(fields, self._g / noise_variance, self.pam.energy)
        fields.values /= errors[:, None]
        return gaussian_llrs(fields, 1 / errors - 1 / self.pam.energy, self.pam).unpack(len(y))
