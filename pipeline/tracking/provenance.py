"""What is needed to repeat a study: its commit and versions."""

import functools
import importlib.metadata
import platform
from contextlib import suppress

from pipeline.tracking.version import exact_version, git

_LIBRARIES = ("numpy", "scipy", "numba", "cvxpy", "ray", "dvc", "mlflow")
_INPUTS = ("ftn", "ftncore", "pipeline", "stages", "receivers", "params.yaml", "dvc.yaml")


@functools.cache
def commit() -> str | None:
    """None for a study outside git, or one that merely lies inside another repository."""
    return git("rev-parse", "HEAD") or None if git("ls-files", "dvc.yaml") else None


@functools.cache
def has_local_changes() -> bool:
    return bool(commit() and git("status", "--porcelain", "--", *_INPUTS))


@functools.cache
def versions() -> dict[str, str]:
    found = {"ftn": exact_version(), "Python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found
