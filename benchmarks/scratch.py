"""Throwaway studies, and what commands cost in them."""

import contextlib
import math
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from pipeline.keys.source import PACKAGES, ROOT
from pipeline.report.summary import Study
from pipeline.report.wording import result_row

_UNSET = ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "FTN_STORE", "DVC_ROOT", "PYTHONDONTWRITEBYTECODE")


class Cost(NamedTuple):
    seconds: float
    until_headline: float


@contextlib.contextmanager
def scratch_study(**sections: Any) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        study, parts = Path(name), ["receivers", ".dvc", "dvc.yaml", ".dvcignore", "params.yaml"]
        for part in (*PACKAGES, *parts):
            if (ROOT / part).is_dir():
                ignore = shutil.ignore_patterns("cache", "tmp")
                shutil.copytree(ROOT / part, study / part, ignore=ignore)
            else:
                shutil.copy(ROOT / part, study)
        (study / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
        change(study, **sections)
        yield study


def change(study: Path, **sections: Any) -> None:
    settings = YAML().load(study / "params.yaml")
    for name, new in sections.items():
        settings[name] = {**(settings.get(name) or {}), **new} if isinstance(new, dict) else new
    YAML().dump(settings, study / "params.yaml")


def empty(study: Path) -> None:
    """Delete all that it has computed. The results go too, since they hold a copy of the chunks."""
    for made in (".ftn", "results", "reports", ".dvc/cache"):
        shutil.rmtree(study / made, ignore_errors=True)


def cost_of(study: Path, *module_and_arguments: str, **variables: str) -> Cost:
    environment = {name: value for name, value in os.environ.items() if name not in _UNSET}
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment |= {"FTN_WORKERS": "2", "PATH": path, "PYTHONPATH": str(study), **variables}
    command, start = [sys.executable, "-m", *module_and_arguments], time.perf_counter()
    with subprocess.Popen(command, cwd=study, env=environment, stdout=subprocess.PIPE) as process:
        tables = [time.perf_counter() for line in process.stdout or () if b"Eb/N0 for" in line]
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    told = max(tables[:-1] or tables, default=math.nan)  # the report's repeats the links'
    return Cost(time.perf_counter() - start, told - start)


def kernel_seconds(study: Path) -> float:
    """Of all the runs so far, over two cores."""
    with contextlib.closing(sqlite3.connect(study / ".ftn/mlflow.db")) as database:
        query = "SELECT sum(value) FROM metrics WHERE key = 'kernel_seconds'"
        return database.execute(query).fetchone()[0] / 2


def gaps_of(**sections: Any) -> list[str]:
    """Each curve's gap to its reference; for the reference, the Eb/N0 that it needs."""
    with scratch_study(**sections) as folder:
        cost_of(folder, "dvc", "repro")
        study = Study.load(folder / "reports/study.json")
    results = (result_row(study, curve) for curve in study.curves)
    return [gap if "[" in gap else needed for needed, gap in results]
