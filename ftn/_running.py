"""Studies run in a process of their own, which has its own environment and its own Ray."""

import codecs
import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ftn._results import Results, SweepResults
from pipeline.environment import ONE_THREAD
from pipeline.errors import UserError
from pipeline.execution.progress import ONE_LINE
from pipeline.keys.source import ROOT
from pipeline.settings import as_written
from pipeline.sweeps.combinations import Combination

Folder = str | os.PathLike[str]


def run(settings: Mapping[str, Any] | None = None, *, study: Folder = ".") -> Results:
    """The study in that folder, with these settings changed, by their dotted names.

    It shares the study's store and MLflow, and leaves its params.yaml and results as they are.
    """
    values = {key: [value] for key, value in as_written(settings).items()}
    (only,) = _in_child(values, study, is_sweep=False)
    if only.study is None:
        raise UserError(only.fault)
    return Results.of(only.study)


def sweep(
    values: Mapping[str, Iterable[Any]],
    settings: Mapping[str, Any] | None = None,
    *,
    study: Folder = ".",
) -> SweepResults:
    """Every combination of the `values`, with `settings` changed in all: `ftn sweep` as a call."""
    swept = {k: v if isinstance(v, list) else [v] for k, v in as_written(values).items()}
    fixed = {key: [value] for key, value in as_written(settings).items()}
    return SweepResults(_in_child(fixed | swept, study, is_sweep=True), Path(study))


def _in_child(values: dict[str, list[Any]], study: Folder, is_sweep: bool) -> list[Combination]:
    if not Path(study).is_dir():
        raise UserError(f"there is no folder {study}; make a study with `ftn init DIR`")
    paths = os.pathsep.join([str(ROOT), *(os.path.abspath(path) for path in sys.path)])
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": paths, ONE_LINE: "1"}
    environment |= {"PYTHONIOENCODING": "utf-8", "MPLBACKEND": "agg"}
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder, "request")
        request.write_bytes(pickle.dumps((values, is_sweep)))
        with subprocess.Popen(
            [sys.executable, "-m", "pipeline.sweeps", request],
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
            raise UserError(
                said.strip().rpartition("\n")[2].removeprefix("error: ") or "it was killed"
            )
        answer: list[Combination] | str = pickle.loads(request.read_bytes())
    if isinstance(answer, str):
        raise UserError(answer)
    return answer


def _relay(child: Any) -> str:
    """Show what it prints; the line that rewrites itself, only to a terminal or a notebook."""
    watched = sys.stdout.isatty() or "ipykernel" in sys.modules
    decoder, said, pending = codecs.getincrementaldecoder("utf-8")("replace"), "", ""
    while data := child.stdout.read1():
        *parts, pending = re.split(r"(?<=[\r\n])", pending + decoder.decode(data))
        said = (said + "".join(part for part in parts if part.endswith("\n")))[-2000:]
        print(*(p for p in parts if watched or p.endswith("\n")), sep="", end="", flush=True)
    return said
