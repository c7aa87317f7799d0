"""One module for each DVC stage: read settings, call down, write outputs."""

import importlib.util
import os
import sys

from pipeline.environment import ONE_THREAD

os.environ.update(ONE_THREAD)  # before NumPy is imported

if importlib.util.find_spec("numba") is None:
    sys.exit(
        f"error: {sys.executable} lacks ftn's dependencies. Run `make`, or activate the "
        "environment first: `. .venv/bin/activate`."
    )
