"""Compilation, with a disk cache that cannot go stale.

Numba's own cache watches only the file that defines a function, and lives beside that file.
This one is named by the hash of all of ftncore and the processor: an edited callee always
compiles again, and a copy of the same code in another folder never does. Numba compiles a module's
constants in, so a process that has replaced one of them neither saves nor loads any kernel.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding
import numba
from filelock import FileLock
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

# A wrapper that nothing calls would only take time to compile.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}

_as_written: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {}  # a module's globals; a copy


def _remember_globals(function: Callable[..., Any]) -> None:
    names = function.__globals__
    _, written = _as_written.setdefault(function.__module__, (names, {}))
    written.update({name: names[name] for name in names.keys() - written.keys()})


def _is_patched() -> bool:
    return any(
        names.get(name) is not value
        for names, written in _as_written.values()
        for name, value in written.items()
    )


@functools.cache
def _cache_folder() -> Path | None:
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {processor}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache, "ftn", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], path: str) -> None:
        self._module = function.__module__
        self._py_file = path

    def get_cache_path(self) -> str:
        return str(_cache_folder())

    def get_source_stamp(self) -> int:
        return 0  # the folder's name already stands for the source

    def get_disambiguator(self) -> str:
        return self._module

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return None if _is_patched() else super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        if _is_patched():
            return
        with contextlib.suppress(OSError):  # a full disk costs a compilation next time, no more
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls."""
    _remember_globals(function)
    compiled: Any = numba.njit(**_OPTIONS, nogil=True)(function)
    if (folder := _cache_folder()) is not None:
        compile_or_load = compiled.compile

        def in_turn(signature: Any) -> Any:
            """One worker compiles and the others load; two writers could corrupt the index."""
            with global_compiler_lock, contextlib.ExitStack() as stack:
                with contextlib.suppress(OSError):
                    lock = folder / f"{function.__module__}.{function.__name__}.lock"
                    stack.enter_context(FileLock(lock))
                return compile_or_load(signature)

        compiled._cache, compiled.compile = _Cache(function), in_turn
    return compiled


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    _remember_globals(function)
    compiled: Any = numba.njit(**_HELPER_OPTIONS)
    return compiled(function)


def when_given(if_none: Function) -> Callable[[Function], Function]:
    """A helper with two bodies: `if_none` if its last argument is None, else the decorated one.

    An `if` would do, were it not that the two give different types.
    """

    def decorate(otherwise: Function) -> Function:
        def choose(*kinds: Any) -> Function:
            return if_none if kinds[-1] == numba.types.none else otherwise

        overload(otherwise, jit_options=_HELPER_OPTIONS, strict=False)(choose)
        return otherwise

    return decorate
