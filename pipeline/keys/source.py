"""What code a result depends on: the one mechanism behind chunk keys and DVC's stages.

A module depends on what it imports, on the packages above it, and on any other file or folder
beside it that it names in a string. Comments, docstrings and layout do not count.
"""

import ast
import contextlib
import functools
import hashlib
import marshal
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from pipeline.environment import user_cache

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("ftncore", "pipeline", "stages")
_THIS_CODE = hashlib.sha256(Path(__file__).read_bytes()).digest()


class Module(NamedTuple):
    """What one file of Python says."""

    digest: str
    imports: frozenset[str]  # dotted names, of modules or of things in them; "a.*" is all of a's
    lazy: dict[str, str]  # names imported under TYPE_CHECKING, which a `__getattr__` may serve
    strings: frozenset[str]
    names: frozenset[str]


@functools.cache
def read_module(path: str, text: bytes) -> Module:
    """Kept on disk by its content: 2.3 s less of a small study's 23 s, as each stage needs it."""
    name = hashlib.sha256(b"\0".join([_THIS_CODE, os.fsencode(path), text])).hexdigest()
    kept = user_cache() / "ftn" / "modules" / name
    with contextlib.suppress(OSError, EOFError, ValueError, TypeError):
        return Module(*marshal.loads(kept.read_bytes()))
    module = _parse(path, text)
    with contextlib.suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        (partial := kept.with_suffix(f".{os.getpid()}")).write_bytes(marshal.dumps(tuple(module)))
        partial.replace(kept)
    return module


def _parse(path: str, text: bytes) -> Module:
    package = PurePosixPath(path).parent.parts
    imports: set[str] = set()
    lazy: dict[str, str] = {}
    strings: set[str] = set()
    names: set[str] = set()

    def imported(node: ast.AST) -> dict[str, str]:
        if isinstance(node, ast.Import):
            whole = {f"{alias.name.partition('.')[0]}.*" for alias in node.names}
            return {name: name for name in {alias.name for alias in node.names} | whole}
        match node:
            case ast.Call(function, [ast.Constant(str(name)), *_]) if _imports(function):
                return {name: name}
        if not isinstance(node, ast.ImportFrom):
            return {}
        base = package[: len(package) + 1 - node.level] if node.level else ()
        parts = [*base, *filter(None, [node.module])]
        return {a.asname or a.name: ".".join([*parts, a.name]) for a in node.names}

    def shape(node: Any) -> str:
        """The tree as text. Unlike `ast.dump`, it is the same in each version of Python."""
        if isinstance(node, list):
            return ",".join(filter(None, map(shape, node)))
        if not isinstance(node, ast.AST):
            names.add(str(node))
            return repr(node)
        if isinstance(node, ast.Constant):
            strings.update([node.value] if isinstance(node.value, str) else [])
            return f"<{node.value!a}>"
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return ""
        if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            for statement in node.body:
                lazy.update(imported(statement))
            return shape(node.orelse)
        imports.update(imported(node).values())
        fields = (field for field in ast.iter_fields(node) if field[1] not in (None, []))
        parts = [f"{name}={shape(value)}" for name, value in fields]
        return f"{type(node).__name__}({';'.join(parts)})"

    with warnings.catch_warnings(action="ignore"):
        digest = hashlib.sha256(shape(ast.parse(text, path)).encode()).hexdigest()
    return Module(digest, frozenset(imports), lazy, frozenset(strings), frozenset(names))


def _imports(function: ast.expr) -> bool:
    return ast.unparse(function).endswith(("import_module", "__import__"))


class Tree:
    """Files by their paths from a folder on the import path."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files, self._needs = files, functools.cache(self.needs)

    def module(self, path: str) -> Module:
        return read_module(path, self.files[path])

    def resolve(self, name: str) -> Iterator[str]:
        """The files that run when this dotted name is imported."""
        parts = name.split(".")
        for depth in range(1, len(parts) + 1):
            stem = "/".join(parts[:depth])
            yield from {f"{stem}.py", f"{stem}/__init__.py"} & self.files.keys()
        if (package := "/".join([*parts[:-1], "__init__.py"])) in self.files:
            for alias, origin in self.module(package).lazy.items():
                if parts[-1] in (alias, "*") and origin != name:
                    yield from self.resolve(origin)

    def needs(self, path: str) -> set[str]:
        """The files that one file uses directly."""
        if not path.endswith(".py"):
            return set()
        module, folder = self.module(path), path.rpartition("/")[0]
        named = tuple(f"{folder}/{text}/" for text in module.strings)
        data = (file for file in self.files if not file.endswith(".py"))
        return {file for name in module.imports for file in self.resolve(name)} | {
            file for file in data if f"{file}/".startswith(named)
        }

    def closure(self, paths: Iterable[str]) -> list[str]:
        found: set[str] = set()
        pending = set(paths)
        while pending:
            found |= pending
            pending = {need for path in pending for need in self._needs(path)} - found
        return sorted(found)

    def digests(self, paths: Iterable[str]) -> dict[str, str]:
        return {
            path: self.module(path).digest
            if path.endswith(".py")
            else hashlib.sha256(self.files[path]).hexdigest()
            for path in paths
        }


def files_under(folder: Path) -> Iterator[Path]:
    """Through links, but not round in circles; without hidden files and bytecode."""
    for parent, folders, names in os.walk(folder, followlinks=True):
        above = {os.path.realpath(each) for each in (Path(parent), *Path(parent).parents)}
        folders[:] = [
            name
            for name in folders
            if not name.startswith((".", "__pycache__"))
            and os.path.realpath(Path(parent, name)) not in above
        ]
        paths = (Path(parent, name) for name in names if not name.startswith("."))
        yield from (path for path in paths if path.is_file())


@functools.cache
def project() -> Tree:
    """ftn's own source, read once: an edit during a run changes neither keys nor code."""
    paths = (path for package in PACKAGES for path in files_under(ROOT / package))
    return Tree({path.relative_to(ROOT).as_posix(): path.read_bytes() for path in sorted(paths)})


@functools.cache
def code_of(*names: str) -> str:
    """One digest of all of ftn's files that importing these dotted names can run."""
    tree = project()
    digests = tree.digests(tree.closure(path for name in names for path in tree.resolve(name)))
    return hashlib.sha256(repr(digests).encode()).hexdigest()
