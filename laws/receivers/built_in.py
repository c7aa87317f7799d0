"""A user's receiver that only calls a detector of the library."""

from typing import Any

import ftncore

COMPLEX = True


def detect(
    z: Any, gram: Any, pam: Any, noise_variance: float, priors: Any, call: str, **options: int
) -> Any:
    if call not in ("SdrDetector", "SdrRefiner"):
        return getattr(ftncore, call)(gram, pam, **options).llrs(z, noise_variance, priors)
    priors = priors if options["iterated"] else None
    x = ftncore.SdrDetector(gram, pam).relax(z, noise_variance, priors)
    if call == "SdrDetector":
        return 1.0 - 2 * pam.demodulate(x)
    return ftncore.SdrRefiner(gram, pam).llrs(z, x, noise_variance, priors)
