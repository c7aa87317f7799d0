"""One module for each DVC stage: read settings, call down, write outputs."""

import atexit
import gc
import importlib.util
import os
import sys

from pipeline.environment import ONE_THREAD

os.environ.update(ONE_THREAD)  # before NumPy is imported
gc.set_threshold(100_000)  # a short stage would spend a fifth of its time collecting
atexit.register(gc.freeze)

if importlib.util.find_spec("numba") is None:
    sys.exit(
        f"error: {sys.executable} lacks ftn's dependencies. Run `make`, or activate the "
        "environment first: `. .venv/bin/activate`."
    )
