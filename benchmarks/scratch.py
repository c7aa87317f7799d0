"""A throwaway copy of the default study, and the time and memory of commands run in it."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from ruamel.yaml import YAML

from pipeline.work.source import PACKAGES, ROOT

_ELSEWHERE = ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "FTN_STORE", "DVC_ROOT")


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the largest resident size of any one process


@contextmanager
def scratch_study(**sections: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        study = Path(name)
        for part in (*PACKAGES, "receivers", ".dvc"):
            shutil.copytree(
                ROOT / part, study / part, ignore=shutil.ignore_patterns("cache", "tmp")
            )
        for part in ("dvc.yaml", ".dvcignore"):
            shutil.copy(ROOT / part, study)
        (study / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
        settings = YAML().load(ROOT / "params.yaml")
        for section, changes in sections.items():
            settings[section].update(changes)
        YAML().dump(settings, study / "params.yaml")
        yield study


def cost_of(study: Path, *module_and_arguments: str) -> Cost:
    environment = {name: value for name, value in os.environ.items() if name not in _ELSEWHERE}
    environment |= {
        "FTN_WORKERS": "2",
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    }
    command, start, peak = [sys.executable, "-m", *module_and_arguments], time.perf_counter(), 0
    with psutil.Popen(command, cwd=study, env=environment, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, *(member.memory_info().rss for member in family))
            time.sleep(0.25)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, peak / 1e6)
