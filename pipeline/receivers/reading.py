"""Noticing which files a user's receiver reads. Only Python's own `open` is seen."""

import contextlib
import functools
import os
import site
import sys
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from pipeline.environment import user_cache
from pipeline.keys.source import PACKAGES, ROOT

_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")
_listeners: list[Callable[[str, int], None]] = []


@functools.cache
def _listen() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _listeners and not isinstance(arguments[0], int):
            _listeners[-1](os.fsdecode(arguments[0]), arguments[2])

    sys.addaudithook(hook)


def _harmless(home: Path, packages: Collection[str]) -> list[str]:
    """The bundle, Python and its libraries, imported packages, and the caches of compilers."""
    cache = str(user_cache())
    places: list[str | Path] = [home, Path(os.__file__).parent]
    places += [*site.getsitepackages(), site.getusersitepackages()]
    places += [Path(cache, "ftn"), os.environ.get("NUMBA_CACHE_DIR") or home, *_SYSTEM]
    places += [ROOT / package for package in PACKAGES]
    for module in filter(None, map(sys.modules.get, packages)):
        places += getattr(module, "__path__", None) or [getattr(module, "__file__", None) or home]
    return [os.path.realpath(place) for place in places]


@contextlib.contextmanager
def watched(home: Path, packages: Collection[str], outside: set[str]) -> Iterator[None]:
    """Add to `outside` the files read meanwhile that no key knows of."""
    read: set[str] = set()
    written: set[str] = set()

    def opened(path: str, flags: int) -> None:
        (written if flags & (os.O_WRONLY | os.O_CREAT) else read).add(os.path.abspath(path))

    _listen()
    _listeners.append(opened)
    try:
        yield
    finally:
        _listeners.pop()
    harmless = _harmless(home, packages) if read else []
    for path in read - written:
        if path.endswith(".pyc"):  # stands for its source, if that was compiled before
            path = str(Path(path).parents[1] / f"{Path(path).name.partition('.')[0]}.py")
        real = Path(os.path.realpath(path))
        if real.is_file() and not any(map(real.is_relative_to, harmless)):
            outside.add(path)
