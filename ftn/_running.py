"""Studies run in a process of their own, which has its own environment and its own Ray."""

import codecs
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ftn._results import Results, SweepResults
from pipeline.environment import ONE_THREAD
from pipeline.errors import UserError, warn
from pipeline.execution.progress import ONE_LINE
from pipeline.keys.source import ROOT
from pipeline.settings import as_written
from pipeline.settings.generators import doubts
from pipeline.sweeps.combinations import Changes, product
from pipeline.sweeps.place import check_name

Folder = str | os.PathLike[str]


def run(settings: Mapping[str, Any] | None = None, *, study: Folder = ".") -> Results:
    """Simulate a study, optionally with some settings changed, and return its results.

    The simulation runs in a separate process, so it does not affect your own Ray session, and a
    script needs no ``__main__`` guard. It gives the same error counts as ``ftn run``. It reuses the
    study's store (the cache of simulated frames and tables) and is recorded in MLflow, but leaves
    the study's ``params.yaml``, ``results/`` and ``reports/`` unchanged. After an interruption, the
    same call resumes from the store.

    Parameters
    ----------
    settings : mapping, optional
        Settings that replace those of ``params.yaml``, by dotted key, as in
        ``{"channel.tau": 0.9}``. NumPy arrays, ranges and paths are accepted as values.
    study : str or path-like, default "."
        The study's folder, which holds ``params.yaml``.

    Returns
    -------
    :class:`~ftn._results.Results`
        The error rates, the required :math:`E_b/N_0` of each receiver, and the figures.

    Raises
    ------
    UserError
        If a setting is invalid or the simulation fails.

    Examples
    --------
    >>> import ftn
    >>> quick = {"uncoded.receivers": ["mmse"], "uncoded.ebn0_db": [4, 6, 8], "coded.receivers": []}
    >>> results = ftn.run({"channel.tau": 0.9, **quick})
    >>> results.uncoded.ebn0_db.tolist(), results.uncoded.ber.is_monotonic_decreasing
    ([4.0, 6.0, 8.0], True)
    """
    only = _in_child([as_written(settings)], study)
    if only.study is None:
        raise UserError(only.fault)
    return Results.of(only.study)


def sweep(
    values: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    settings: Mapping[str, Any] | None = None,
    *,
    study: Folder = ".",
    name: str | None = None,
) -> SweepResults:
    """Simulate a study for several combinations of settings, as the command ``ftn sweep`` does.

    Like :func:`run`, the sweep runs in a separate process and leaves the study's own settings and
    results unchanged. It writes its tables to ``results/`` and its report to ``reports/sweep/``. A
    combination that cannot run is reported, and the other combinations continue.

    Parameters
    ----------
    values : mapping or iterable of mappings
        A mapping from dotted keys to lists of values runs every combination of those values. A
        list of mappings runs one combination for each mapping; the key ``"report.title"`` then
        names a combination in the legends. A key may lead into a list by an index or a receiver's
        name, as in ``"uncoded.receivers.ep.options.iterations"``. A sweep may have up to 2,000
        combinations.
    settings : mapping, optional
        Settings that replace those of ``params.yaml`` in every combination.
    study : str or path-like, default "."
        The study's folder, which holds ``params.yaml``.
    name : str, optional
        A name that keeps this sweep's files apart from others, in ``results/sweeps/NAME/`` and
        ``reports/sweeps/NAME/``.

    Returns
    -------
    :class:`~ftn._results.SweepResults`
        The summary tables, each combination's results, and the figures.

    Raises
    ------
    UserError
        If the arguments are invalid, or no combination can run.

    Examples
    --------
    >>> import ftn
    >>> quick = {"uncoded.receivers": ["mmse"], "uncoded.ebn0_db": [4, 6, 8], "coded.receivers": []}
    >>> sweep = ftn.sweep({"channel.tau": [0.8, 0.9]}, quick, name="packing")
    >>> sweep.table[["channel.tau", "spectral_efficiency"]].round(2).values.tolist()
    [[0.8, 1.67], [0.9, 1.48]]
    """
    check_name(name)
    if isinstance(values, Iterable) and not isinstance(values, Mapping | str):
        rows = list(map(as_written, values))
        given: Any = rows
    else:
        given = as_written(values)
        rows = product({key: e if isinstance(e, list) else [e] for key, e in given.items()})
    fixed = as_written(settings)
    arguments = [repr(given), *[repr(fixed)] * bool(fixed), *[f"name={name!r}"] * bool(name)]
    command = f"ftn.sweep({', '.join(arguments)})"
    return SweepResults(_in_child([fixed | row for row in rows], study, command, name))


def _in_child(
    rows: list[Changes], study: Folder, command: str | None = None, name: str | None = None
) -> Any:
    if not Path(study).is_dir():
        raise UserError(f"there is no folder {study}; make a study with `ftn init DIR`")
    for caution in dict.fromkeys(c for row in rows for item in row.items() for c in doubts(*item)):
        warn(caution)
    # ftn comes first and the study's folder last, so that no file there hides a module.
    paths = os.pathsep.join(map(os.path.abspath, [str(ROOT), *sys.path, os.fspath(study)]))
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": paths, ONE_LINE: "1"}
    environment |= {"PYTHONIOENCODING": "utf-8", "MPLBACKEND": "agg"}
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder, "request")
        request.write_bytes(pickle.dumps((rows, command, name)))
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "pipeline.sweeps", request],
            cwd=study,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as child:
            try:
                said = _relay(child)
            except BaseException:
                child.terminate()
                _relay(child)
                raise
        if child.returncode:
            raise UserError(_cause(child.returncode, said))
        answer = pickle.loads(request.read_bytes())
    if isinstance(answer, str):
        raise UserError(answer)
    return answer


def _cause(status: int, said: str) -> str:
    """Why the process ended: its last line, if it ended itself."""
    last = said.strip().rpartition("\n")[2]
    if status in (1, 130) and last and not last.startswith("warning: "):
        return last.removeprefix("error: ")
    how = f"ended with status {status}"
    if status < 0:
        how = f"was killed by signal {-status} ({signal.strsignal(-status)})"
    if status == -signal.SIGKILL:
        how += ", which can mean that memory ran out; set FTN_WORKERS to use fewer workers"
    return (
        f"the study's process {how}. The frames simulated so far are kept in the store, so "
        "repeat the call to resume."
    )


def _relay(child: Any) -> str:
    """Show what it prints; the line that rewrites itself, only to a terminal or a notebook."""
    watched = sys.stdout.isatty() or "ipykernel" in sys.modules
    decoder, said, pending = codecs.getincrementaldecoder("utf-8")("replace"), "", ""
    while data := child.stdout.read1():
        *parts, pending = re.split(r"(?<=[\r\n])", pending + decoder.decode(data))
        said = (said + "".join(part for part in parts if part.endswith("\n")))[-2000:]
        print(*(p for p in parts if watched or p.endswith("\n")), sep="", end="", flush=True)
    return said
