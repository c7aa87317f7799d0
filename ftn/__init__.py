"""Faster-than-Nyquist studies from a script or a notebook.

The names here are the public surface. Each is imported on first use, so `import ftn` is quick.
"""

import importlib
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
    if name not in _HOMES:
        raise AttributeError(f"module 'ftn' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
