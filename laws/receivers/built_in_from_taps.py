"""The same, in the form that takes whitened samples."""

from typing import Any

import built_in

COMPLEX = True


def detect(y: Any, taps: Any, pam: Any, noise_variance: float, priors: Any, **options: Any) -> Any:
    return built_in.detect(y, taps, pam, noise_variance, priors, **options)
