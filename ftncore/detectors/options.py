"""The ranges of the detectors' options, which the library and the settings share."""

from typing import Any

from ftncore import checks

_COUNTS = {"go_back": (0, 32), "iterations": (1, 100), "paths": (1, 1024)}
_COUNTS |= {"randomizations": (0, 10_000), "max_sweeps": (1, 100_000), "bins": (2, 20_000)}


def checked(name: str, value: Any) -> Any:
    """The range of `states` depends on the constellation, and is left to its detector."""
    if name == "damping":
        if not 0 < (share := checks.real(value, name)) <= 1:
            raise ValueError(
                f"damping must be above 0 and at most 1, not {share:g}. It is the weight of each "
                "new value, so 1 means no damping"
            )
        return share
    count = checks.whole(value, name)
    if name in _COUNTS and not _COUNTS[name][0] <= count <= _COUNTS[name][1]:
        raise ValueError("{} must be from {} to {:,}, not {}".format(name, *_COUNTS[name], count))
    return count
