"""The process that talks to MLflow for a stage.

Apart from the stage, it imports MLflow while the stage works, and outlives it: however the stage
ends, its input closes and the run is given its last status.
"""

import gc
import os
import select
import sys
import time

from pipeline.errors import UserError, warn
from pipeline.tracking import outbox
from pipeline.tracking.tracker import tracker

_RETRY_AFTER_SECONDS = 30


def main(identity: str) -> None:
    retry_at = 0.0
    try:
        with tracker() as mlflow:
            stage_has_ended = select.select([sys.stdin], [], [], 0)[0]
            if not stage_has_ended and (record := outbox.load(identity)):
                mlflow.open_run(record)
    except UserError as error:
        warn(str(error))
        retry_at = time.monotonic() + _RETRY_AFTER_SECONDS
    sys.stdin.read()
    if time.monotonic() >= retry_at:
        try:
            with tracker() as mlflow:
                mlflow.flush()
        except UserError as error:
            warn(str(error))


if __name__ == "__main__":
    gc.disable()  # a quarter of the time that MLflow takes to import
    main(sys.argv[1])
    os._exit(0)  # unloading MLflow's modules would keep the stage waiting
