"""What runs first on a worker: it unpacks the driver's code, and calls into it.

Ray is sent this module by value, and a local process runs it as a script, so it imports nothing of
the project. A worker then needs no checkout, and a copy that it does have is never used.
"""

import gc
import importlib
import importlib.metadata
import os
import pickle
import platform
import queue
import shutil
import signal
import sys
import tempfile
import threading
import traceback
import zlib
from pathlib import Path
from typing import Any

USER_HOME = "FTN_USER_HOME"  # set where Ray was started with a HOME of its own
_PACKAGES = ("ftncore", "pipeline", "stages")


def libraries(*solvers: str) -> list[str]:
    """Those that must be the same on every node."""
    conic = sorted(set(solvers) - {"banded"})
    return ["ray", "numpy", "scipy", "numba", "llvmlite", *conic, *["cvxpy"] * bool(conic)]


def pack(files: dict[str, bytes], libraries: list[str], environment: dict[str, str]) -> bytes:
    bundle = {"files": files, "versions": versions(libraries), "environment": environment}
    return zlib.compress(pickle.dumps(bundle), 1)


def versions(libraries: list[str]) -> dict[str, str]:
    found = {"Python": ".".join(platform.python_version_tuple()[:2])}
    for name in libraries:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "missing"
    return found


def mismatch(expected: dict[str, str]) -> str | None:
    """How this node's versions differ from the driver's."""
    found = versions([name for name in expected if name != "Python"])
    differences = [
        f"{name} is {found[name]} on the node but should be {version}"
        for name, version in expected.items()
        if found[name] != version
    ]
    if not differences:
        return None
    return (
        f"the software on the node {platform.node()} differs from that of the machine that started "
        f"the study: {'; '.join(differences)}. Install the same versions on every node, with `pip "
        "install -r requirements.txt`"
    )


def write_files(files: dict[str, bytes], folder: Path) -> None:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _unpack(bundle: bytes) -> str | None:
    if getattr(sys.modules.get("pipeline"), "bundle", None) == bundle:
        return None
    if __name__ != "__main__":  # Ray may delete a job's folder while a worker is in it
        os.chdir("/")
    contents = pickle.loads(zlib.decompress(bundle))
    if fault := mismatch(contents["versions"]):
        return fault
    os.environ.update(contents["environment"])
    if home := os.environ.get(USER_HOME):
        os.environ["HOME"] = home
    folder = tempfile.TemporaryDirectory(prefix="ftn-code-", dir=os.environ.get("RAY_TMPDIR"))
    write_files(contents["files"], Path(folder.name))
    for name in [name for name in sys.modules if name.partition(".")[0] in _PACKAGES]:
        del sys.modules[name]
    sys.path.insert(0, folder.name)
    vars(importlib.import_module("pipeline")).update(bundle=bundle, folder=folder)
    return None


def execute(
    bundle: bytes, number: int, frames: int, keywords: Any, names: list[str], *pickled: bytes
) -> tuple[Any, float, dict[str, list[str]]]:
    """A chunk's entries, or else what went wrong; their time; and what users' receivers printed.

    The call and the series' descriptions come pickled, since their classes are in the code bundle.
    A fault is never worth a retry.
    """
    printing, seconds = None, 0.0
    try:
        if fault := _unpack(bundle):
            return fault, seconds, {}
        printing = importlib.import_module("pipeline.execution.printing")
        call, *described = map(pickle.loads, pickled)
        compute = call.bind()
        with importlib.import_module("ftncore.stopwatch").Stopwatch() as watch:
            result = compute(number, frames, dict(zip(names, described, strict=True)), **keywords)
        seconds = watch.seconds
    except Exception as error:
        result = _described(error)
    return result, seconds, printing.collect(isinstance(result, str)) if printing else {}


def _described(error: Exception) -> str:
    if type(error).__name__ == "UserError":
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"


def _serve() -> None:
    """Take the code bundle and then tasks from the input, until that closes."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    tasks = queue.SimpleQueue[Any]()
    os.dup2(2, 1)  # whatever a solver prints

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            shutil.rmtree(os.environ["RAY_TMPDIR"], ignore_errors=True)
            os.killpg(os.getpid(), signal.SIGKILL)  # with whatever a receiver has started

    threading.Thread(target=listen, daemon=True).start()
    _load_libraries()
    bundle, answer = tasks.get(), None  # the first answer says that it is ready
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        answer = execute(bundle, *tasks.get())


def warm_up(bundle: bytes) -> None:
    if not _unpack(bundle):
        _load_libraries()
        importlib.import_module("ftncore.link")


def _load_libraries() -> None:
    """Most of what the first chunk would wait for."""
    import scipy.fft  # noqa: F401
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()


if __name__ == "__main__":
    try:
        gc.set_threshold(100_000)  # imports make many objects and no garbage
        _serve()
    finally:
        os._exit(1)
