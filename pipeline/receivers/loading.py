"""A user's receiver on a worker, in a folder of its own that holds just its bundle."""

import contextlib
import importlib.util
import inspect
import os
import sys
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.gram import Matched
from ftncore.channels.reception import Reception
from pipeline.errors import UserError
from pipeline.execution.worker import write_files
from pipeline.receivers import reading
from pipeline.receivers.bundle import Bundle
from pipeline.receivers.packages import MISSING, describe_package


class _Home:
    """Its modules are in `sys.modules` only while it runs, so two receivers never share one."""

    def __init__(self, bundle: Bundle) -> None:
        self._folder = tempfile.TemporaryDirectory("", "ftn-own-", os.environ.get("RAY_TMPDIR"))
        self.root = Path(self._folder.name).resolve()
        self._file, self._modules = bundle.file, dict[str, ModuleType]()
        folders = (self.root / self._file).parent, self.root / "receivers", self.root
        self._path = [*map(str, folders), *sys.path]
        write_files({"receivers/__init__.py": b"", **bundle.files}, self.root)

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        path, before = sys.path[:], sys.modules.copy()
        sys.path[:] = self._path
        sys.modules.update(self._modules)
        try:
            with contextlib.chdir(self.root):
                yield
        finally:
            self._path = sys.path[:]  # with any folder that it has added
            folders = [self.root / folder for folder in self._path if folder not in path]
            for name in self._own(sys.modules.keys() - before.keys(), folders):
                self._modules[name] = sys.modules.pop(name)
            sys.modules.update({name: before[name] for name in self._modules.keys() & before})
            sys.path[:] = path

    def _own(self, names: set[str], folders: list[Path]) -> list[str]:
        """Those from its folders. A compiled package from outside stays: few can load twice."""
        places = {name: _place(sys.modules[name]) for name in names}
        compiled = {name.partition(".")[0] for name in names if places[name].suffix == ".so"}
        return [
            name
            for name, place in places.items()
            if place.is_relative_to(self.root)
            or (name.partition(".")[0] not in compiled and any(map(place.is_relative_to, folders)))
        ]

    def module(self) -> ModuleType:
        """Under a name that is the same in every run, as Numba's cache and pickles need."""
        *folders, stem = self._file.removesuffix(".py").split("/")
        name = ".".join([*folders, stem.replace(".", "_")])
        if name not in sys.modules:
            spec: Any = importlib.util.spec_from_file_location(name, self.root / self._file)
            sys.modules[name] = importlib.util.module_from_spec(spec)
            try:
                spec.loader.exec_module(sys.modules[name])
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def _place(module: ModuleType) -> Path:
    """Its file; or its folder, if it is a package without one."""
    place = getattr(module, "__file__", None)
    with contextlib.suppress(TypeError, KeyError):  # some modules only pose as packages
        place = place or next(iter(getattr(module, "__path__", [])), "")
    return Path(str(place))


_homes: dict[str, _Home] = {}


def _home(bundle: Bundle) -> _Home:
    identity = repr((bundle.file, bundle.digests, bundle.packages))
    if identity not in _homes:
        for package, digest in bundle.packages.items():
            if digest != MISSING and describe_package(package).digest != digest:
                raise UserError(
                    f"{bundle.file} imports {package}, which on the node {os.uname().nodename} "
                    "is missing or differs from this machine's; install the same one there"
                )
        _homes[identity] = _Home(bundle)
    return _homes[identity]


@contextlib.contextmanager
def loaded(bundle: Bundle, who: str, outside: set[str]) -> Iterator[ModuleType]:
    """`outside` gains the files that it reads, but that are not in its key."""
    home = _home(bundle)
    try:
        with home.entered(), reading.watched(home.root, bundle.packages, outside):
            yield home.module()
    except (Exception, SystemExit) as error:
        raise UserError(f"{who} {_described(error, home.root, bundle.file)}") from None


def detect(
    received: Reception | Matched, bundle: Bundle, options: Mapping[str, Any], outside: set[str]
) -> NDArray[Any]:
    who = f"the receiver {bundle.name} ({bundle.file})"
    shape = (received.rows, received.symbols * received.pam.bits_per_symbol)
    with loaded(bundle, who, outside) as module:
        if received.iterated or _names_priors(module.detect):
            priors = np.zeros(shape, np.float32) if received.priors is None else received.priors
            options = {**options, "priors": priors.copy()}
        llrs = np.asarray(module.detect(*_arguments(received), **options))
    if llrs.shape != shape:
        raise UserError(
            f"{who} returned the shape {llrs.shape}; return {shape}, an LLR for each bit"
        )
    if llrs.dtype.kind not in "fi":
        raise UserError(
            f"{who} returned {llrs.dtype} values; return real LLRs, such as 1.0 - 2 * bits"
        )
    if np.isnan(llrs).any():
        raise UserError(f"{who} returned NaN; give 0 for a bit of which nothing is known")
    return llrs


def _arguments(received: Reception | Matched) -> tuple[Any, ...]:
    """Copies, since the other receivers get the same arrays."""
    if isinstance(received, Matched):
        return received.z.copy(), received.gram, received.pam, received.noise_variance
    return received.y.copy(), received.taps.copy(), received.pam, received.noise_variance


def _names_priors(function: Any) -> bool:
    with contextlib.suppress(TypeError, ValueError):  # a compiled function may have no signature
        return "priors" in inspect.signature(function).parameters
    return False


def _described(error: BaseException, root: Path, file: str) -> str:
    place = ""
    for step in traceback.extract_tb(error.__traceback__):
        if Path(step.filename).is_relative_to(root):
            name = Path(step.filename).relative_to(root).as_posix()
            place = f" on line {step.lineno}" + (f" of {name}" if name != file else "")
    text = f"raised {type(error).__name__}{place}: {error}".replace(f"{root}/", "")
    if isinstance(error, FileNotFoundError):
        text += ". Keep files in receivers/, and open them as receivers/NAME or beside __file__"
    return text
