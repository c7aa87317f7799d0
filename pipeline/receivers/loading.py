"""The process of one of a user's receivers: it loads the file, and answers its worker's calls."""

import contextlib
import functools
import importlib.util
import inspect
import math
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ftncore.arrays import Array
from pipeline.receivers import reading
from pipeline.receivers.packages import MISSING, describe_package


class Answer(NamedTuple):
    result: Any
    seconds: float
    outside: set[str]  # the files that it has read, but that are not in its key
    fault: str = ""


class _Mistake(Exception):
    """In what a user's function has returned."""


def call_detect(
    module: ModuleType,
    arguments: tuple[Any, ...],
    options: Mapping[str, Any],
    priors: Array | None,
    iterated: bool,
    shape: tuple[int, int],
) -> Array:
    if iterated or _names_priors(module.detect):
        options = {**options, "priors": np.zeros(shape, np.float32) if priors is None else priors}
    samples, channel, pam, noise_variance = arguments
    found = module.detect(samples, _given(channel), _given(pam), noise_variance, **options)
    if isinstance(found, tuple) and len({np.shape(each) for each in found}) > 1:
        raise _Mistake(
            f"returned a tuple of {len(found)} values, but must return only the array of "
            "log-likelihood ratios (LLRs). Remove the other values from its `return` statement"
        )
    return _plain(found)


_known = functools.lru_cache(maxsize=1024)(pickle.loads)


def _given(pickled: bytes) -> Any:
    """The taps, G or the constellation, without any change that an earlier call has made to them.

    Whatever all frames share stays one object, because a receiver may key a cache by its identity.
    It keeps any attribute that the receiver has added, for the same reason.
    Taps that a receiver has overwritten are not restored in place, since it may have kept them.
    """
    fresh = pickle.loads(pickled)
    if isinstance(fresh, np.ndarray):
        is_intact = fresh.ndim == 1 and np.array_equal(_known(pickled), fresh)
        return _known(pickled) if is_intact else fresh
    if len(getattr(fresh, "shape", ())) > 2:
        return fresh
    known = _known(pickled)
    added = {name: value for name, value in vars(known).items() if name not in dir(fresh)}
    object.__setattr__(known, "__dict__", vars(fresh) | added)
    return known


def call_operations(
    module: ModuleType, gram: bytes, taps: Array | None, pam: bytes, options: Mapping[str, Any]
) -> float:
    """NaN, unless the file has such a function. It is given those options that it names."""
    function = getattr(module, "operations", None)
    named = inspect.signature(function).parameters if inspect.isfunction(function) else {}
    if len(named) < 2 or (first := next(iter(named))) not in ("gram", "taps"):
        return math.nan
    takes_all = any(each.kind is each.VAR_KEYWORD for each in named.values())
    own = {name: value for name, value in options.items() if takes_all or name in named}
    channel = _given(gram) if first == "gram" or taps is None else taps
    count = np.asarray(module.operations(channel, _given(pam), **own))
    if count.shape or count.dtype.kind not in "fiu" or not 0 < count < math.inf:
        raise _Mistake(
            f"returned {str(count)[:60]} from its function operations, but must return one "
            "positive number: the operations for each symbol"
        )
    return float(count)


def call_estimate(module: ModuleType, arguments: tuple[Any, ...]) -> list[Array]:
    found = module.estimate(*arguments)
    return list(map(_plain, found)) if isinstance(found, tuple | list) else []


def _plain(returned: Any) -> Array:
    """Without any object of the user's, which would bring its code into the worker."""
    array = np.asarray(returned)
    return np.empty(array.shape, object) if array.dtype.hasobject else array


def _names_priors(function: Any) -> bool:
    with contextlib.suppress(TypeError, ValueError):  # a compiled function may have no signature
        return "priors" in inspect.signature(function).parameters
    return False


@functools.cache
def _module(root: Path, file: str) -> ModuleType:
    """Under a name that is the same in every run, as Numba's cache and pickles need."""
    *folders, stem = file.removesuffix(".py").split("/")
    name = ".".join([*folders, stem.replace(".", "_")])
    spec: Any = importlib.util.spec_from_file_location(name, root / file)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    """Without the time that Numba takes to compile. Numba is not loaded just to ask it."""
    if "numba" not in sys.modules:
        start = time.perf_counter()
        return call(), time.perf_counter() - start
    from ftncore.stopwatch import Stopwatch

    with Stopwatch() as watch:
        result = call()
    return result, watch.seconds


def _package_fault(packages: Mapping[str, str]) -> str:
    for package, digest in packages.items():
        if digest != MISSING and describe_package(package).digest != digest:
            return (
                f"imports the package {package}, which on the node {os.uname().nodename} is "
                "missing or differs from the copy on the machine that started the study. Install "
                "the same version on every node"
            )
    return ""


def _described(error: BaseException, root: Path, file: str) -> str:
    if isinstance(error, _Mistake):
        return str(error)
    place = ""
    for step in traceback.extract_tb(error.__traceback__):
        if Path(step.filename).is_relative_to(root):
            name = Path(step.filename).relative_to(root).as_posix()
            place = f" on line {step.lineno}" + (f" of {name}" if name != file else "")
    text = f"raised {type(error).__name__}{place}: {error}".replace(f"{root}/", "")
    if isinstance(error, FileNotFoundError):
        text += (
            ". Keep data files in the folder receivers/, and open them as receivers/NAME or "
            "relative to __file__"
        )
    return text


def _refuse_debugger(*arguments: Any, **named: Any) -> None:
    raise RuntimeError(
        "breakpoint() cannot be used here, because your code runs in a process without a terminal. "
        "To debug your function, call it directly in Python on frames from `ftn.frames`"
    )


def _load_libraries(request: Any) -> None:
    """Those of its objects: before a file of the user's could hide one, and before any timing."""
    if isinstance(request, bytes):
        _load_libraries(pickle.loads(request))
    for part in request if type(request) is tuple else ():
        _load_libraries(part)


def _serve(worker: Connection) -> None:
    """Until the worker closes the connection or dies, even in the middle of a call."""
    os.set_inheritable(worker.fileno(), False)
    os.register_at_fork(after_in_child=worker.close)
    requests, sys.breakpointhook = queue.SimpleQueue[bytes](), _refuse_debugger

    def listen() -> None:
        try:
            while True:
                requests.put(worker.recv_bytes())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    root, (file, packages) = Path.cwd(), pickle.loads(requests.get())
    fault, outside, first = _package_fault(packages), set[str](), requests.get()
    _load_libraries(first)
    requests.put(first)
    sys.path[:0] = map(str, [(root / file).parent, root / "receivers", root])
    while True:
        function, *arguments = pickle.loads(requests.get())
        answer = Answer(None, 0.0, outside, fault)
        try:
            if not fault:
                os.chdir(root)
                with reading.watched(root, packages, outside):
                    call = functools.partial(function, _module(root, file), *arguments)
                    answer = Answer(*_timed(call), outside)
        except (Exception, SystemExit) as error:
            answer = answer._replace(fault=_described(error, root, file))
        worker.send(tuple(answer))


def main() -> None:
    try:
        _serve(Connection(int(sys.argv.pop())))
    finally:
        os._exit(1)
