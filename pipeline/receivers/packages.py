"""Digests of the installed packages that a user's receiver imports."""

import functools
import hashlib
import importlib.metadata
import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path

from pipeline.keys.source import PACKAGES, Tree, files_under

MISSING = "missing"
_PINNED = ("numpy", "scipy", "numba", "llvmlite")  # compared by version on every node already
_MOST_FILES, _MOST_BYTES = 300, 100 << 20


def package_digests(imports: Iterable[str]) -> tuple[dict[str, str], set[str]]:
    """For these dotted names' packages and those that they import; and all the names met."""
    digests: dict[str, str] = {}
    met = set(imports)
    while pending := _outside(met) - digests.keys():
        for name in pending:
            digests[name], further = describe_package(name)
            met |= further
    return digests, met


def _outside(imports: Iterable[str]) -> set[str]:
    tops = {name.partition(".")[0] for name in imports}
    return tops - {"", "receivers", "__main__", *PACKAGES, *sys.stdlib_module_names}


@functools.cache
def describe_package(name: str) -> tuple[str, frozenset[str]]:
    """A digest and the imports. A large package counts by its files' names and sizes alone."""
    if name in _PINNED:
        return importlib.metadata.version(name), frozenset()
    if (spec := importlib.util.find_spec(name)) is None:
        return MISSING, frozenset()
    paths = {
        f"{name}/{path.relative_to(folder).as_posix()}": path
        for folder in spec.submodule_search_locations or []
        for path in files_under(Path(folder))
    }
    if not paths and spec.origin and Path(spec.origin).is_file():
        paths = {Path(spec.origin).name: Path(spec.origin)}
    found: dict[str, object] = {file: path.stat().st_size for file, path in paths.items()}
    imports: set[str] = set()
    if len(paths) <= _MOST_FILES and sum(p.stat().st_size for p in paths.values()) <= _MOST_BYTES:
        tree = Tree({file: path.read_bytes() for file, path in paths.items()})
        for file in paths:
            try:
                found |= tree.digests([file])
            except (SyntaxError, ValueError):  # it cannot run, so it cannot change a result
                continue
            imports |= tree.module(file).imports if file.endswith(".py") else set()
    else:
        found |= {file: path.read_bytes() for file, path in paths.items() if "version" in path.stem}
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest(), frozenset(imports)
