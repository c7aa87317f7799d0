"""Noticing which files a user's receiver reads. Only Python's own `open` is seen."""

import contextlib
import functools
import os
import site
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pipeline.environment import user_cache
from pipeline.keys.source import PACKAGES, ROOT
from pipeline.receivers.packages import MISSING, describe_package

_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")


@functools.cache
def _opened() -> set[tuple[str, bool]]:
    """It gains each file that this process opens from now on, and whether that is for writing."""
    files: set[tuple[str, bool]] = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            files.add((path, bool(arguments[2] & (os.O_WRONLY | os.O_CREAT))))

    sys.addaudithook(hook)
    return files


@functools.cache
def _harmless(home: Path) -> list[str | Path]:
    """Python, installed libraries, ftn, the caches of compilers, and Matplotlib's list of fonts."""
    places: list[str | Path] = [Path(os.__file__).parent, *_SYSTEM]
    places += [*site.getsitepackages(), site.getusersitepackages()]
    places += [folder for folder in sys.path if any(Path(folder).glob("*.dist-info"))]
    places += [user_cache() / "ftn", os.environ.get("MPLCONFIGDIR") or user_cache() / "matplotlib"]
    places += [os.environ.get("NUMBA_CACHE_DIR") or home]
    return places + [ROOT / package for package in PACKAGES]


def _beyond(paths: Iterable[str], places: Iterable[str | Path]) -> set[str]:
    folders = [os.path.realpath(place) for place in places]
    real = {path: Path(os.path.realpath(path)) for path in paths}
    return {p for p in real if real[p].is_file() and not any(map(real[p].is_relative_to, folders))}


def _source(path: str) -> str:
    """Bytecode stands for its source, if that was compiled before."""
    if not path.endswith(".pyc"):
        return path
    return str(Path(path).parents[1] / f"{Path(path).name.partition('.')[0]}.py")


@contextlib.contextmanager
def watched(home: Path, packages: Mapping[str, str], outside: set[str]) -> Iterator[None]:
    """Add to `outside` the files that it reads, and that no key knows of."""
    _opened().clear()
    yield
    opened = _opened().copy()
    written = {path for path, is_written in opened if is_written}
    if read := {path for path, is_written in opened if not is_written}:
        found = (describe_package(name) for name, digest in packages.items() if digest != MISSING)
        keyed: list[str | Path] = [home, *(place for package in found for place in package.places)]
        # A package may have come from another place than its key's, by a change to `sys.path`.
        imported = [getattr(sys.modules.get(name), "__file__", None) for name in packages]
        outside |= _beyond(filter(None, imported), keyed)
        outside |= _beyond(map(_source, read - written), keyed + _harmless(home))
