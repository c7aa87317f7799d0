"""A Ray job's entry point: every stage up to the report, to fill the store and nothing else."""

import contextlib
import importlib
import tempfile
from pathlib import Path

from pipeline.errors import explained
from pipeline.execution import job
from pipeline.settings import load_settings
from pipeline.work.describe import STAGES

with explained("Stopped. Finished chunks are kept: submit again to resume."):
    job.check_arrival()
    settings = load_settings()
    descriptions = {name: STAGES[name](settings) for name in STAGES if name != "report"}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(Path(scratch)):
        for name, description in descriptions.items():
            print(f"Running stages.{name}", flush=True)
            importlib.import_module(f"stages.{name}").run(description)
