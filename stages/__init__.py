"""One module for each DVC stage: read settings, call down, write outputs."""

import importlib.util
import sys

if importlib.util.find_spec("numba") is None:
    sys.exit(
        f"error: {sys.executable} lacks ftn's dependencies. Run `make`, or activate the "
        "environment first: `. .venv/bin/activate`."
    )
