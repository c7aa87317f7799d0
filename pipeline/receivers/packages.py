"""Digests of the installed packages that a user's receiver imports."""

import contextlib
import functools
import hashlib
import importlib.metadata
import importlib.util
import sys
from collections.abc import Iterable
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import NamedTuple

from pipeline.keys.source import PACKAGES, files_under, read_module

MISSING = "missing"
_PINNED = ("numpy", "scipy", "numba", "llvmlite")  # compared by version on every node already
_MOST_PARSED = 300  # files


class Package(NamedTuple):
    digest: str
    imports: frozenset[str] = frozenset()
    places: tuple[str, ...] = ()  # the folders or the file that the digest is of


def package_digests(imports: Iterable[str]) -> tuple[dict[str, str], set[str]]:
    """For these dotted names' packages and those that they import; and all the names met."""
    digests: dict[str, str] = {}
    met = set(imports)
    while pending := _outside(met) - digests.keys():
        for name in pending:
            package = describe_package(name)
            digests[name] = package.digest
            met |= package.imports
    return digests, met


def _places(spec: ModuleSpec | None) -> tuple[str, ...]:
    """A package's folders, or a module's file."""
    file = [spec.origin] if spec and spec.has_location and spec.origin else []
    return tuple((spec and spec.submodule_search_locations) or file)


def _outside(imports: Iterable[str]) -> set[str]:
    tops = {name.partition(".")[0] for name in imports}
    return tops - {"", "receivers", "__main__", *PACKAGES, *sys.stdlib_module_names}


@functools.cache
def describe_package(name: str) -> Package:
    """A large package counts by its bytes, since parsing it would take too long."""
    if (spec := importlib.util.find_spec(name)) is None:
        return Package(MISSING)
    places = _places(spec)
    if name in _PINNED:
        return Package(importlib.metadata.version(name), places=places)
    paths = {place.name: place for place in map(Path, places) if place.is_file()} | {
        f"{name}/{path.relative_to(folder).as_posix()}": path
        for folder in places
        for path in files_under(Path(folder))
    }
    found: dict[str, str] = {}
    imports: set[str] = set()
    for file, path in paths.items():
        if file.endswith(".py") and len(paths) <= _MOST_PARSED:
            with contextlib.suppress(SyntaxError, ValueError):  # else it cannot run
                module = read_module(file, path.read_bytes())
                found[file], imports = module.digest, imports | module.imports
        else:
            with path.open("rb") as data:
                found[file] = hashlib.file_digest(data, "sha256").hexdigest()
    digest = hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()
    return Package(digest, frozenset(imports), places)
