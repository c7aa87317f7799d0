"""The project's own source, read once: what keys are hashed from, and what workers run."""

import ast
import functools
import hashlib
import json
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("ftncore", "pipeline", "stages")


def key_of(*parts: Any, **named: Any) -> str:
    """The SHA-256 of plain values."""
    return hashlib.sha256(json.dumps([parts, named], sort_keys=True).encode()).hexdigest()


@functools.cache
def snapshot() -> dict[str, str]:
    """Each Python file by its relative path. An edit during a run changes neither keys nor code."""
    paths = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}


@functools.cache
def imported_by(text: str) -> frozenset[str]:
    """The files of this project that some source imports, at any depth of nesting."""
    found = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found |= {_file_of(alias.name) for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            for alias in node.names:
                found.add(_file_of(f"{node.module}.{alias.name}") or _file_of(node.module))
    return frozenset(path for path in found if path)


def _file_of(module: str) -> str | None:
    stem = module.replace(".", "/")
    return next(
        (path for path in (f"{stem}.py", f"{stem}/__init__.py") if path in snapshot()), None
    )


def closure(*modules: str, text: str = "") -> list[str]:
    """The files of these modules, and all that they or the source `text` import, and so on."""
    pending = {_file_of(module) or module for module in modules} | imported_by(text)
    files: set[str] = set()
    while pending:
        files |= pending
        pending = {path for file in pending for path in imported_by(snapshot()[file])} - files
    return sorted(files)


@functools.cache
def source_hash(*modules: str, text: str = "") -> str:
    return key_of(text, {path: snapshot()[path] for path in closure(*modules, text=text)})
