"""Faster-than-Nyquist studies from a script or a notebook.

The names here are the public surface. Each is imported on first use, so `import ftn` is quick.
"""

import importlib
import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ftn._frames import frames as frames
    from ftn._results import load as load
    from ftn._running import run as run
    from ftn._running import sweep as sweep
    from pipeline.errors import UserError as UserError

_HOMES = {
    "UserError": "pipeline.errors",
    "frames": "ftn._frames",
    "load": "ftn._results",
    "run": "ftn._running",
    "sweep": "ftn._running",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("pipeline.tracking.version").VERSION
    if name not in _HOMES:
        raise AttributeError(f"module 'ftn' has no attribute {name!r}")
    _check_unhidden()
    return getattr(importlib.import_module(_HOMES[name]), name)


def _check_unhidden() -> None:
    """A script's own folder comes first on Python's path."""
    for package in ("pipeline", "ftncore"):
        found = getattr(importlib.util.find_spec(package), "origin", None)
        if found and Path(found).resolve().parent != Path(__file__).resolve().parents[1] / package:
            raise ImportError(f"{found} hides ftn's own package {package}; rename it")


def __dir__() -> list[str]:
    return __all__
