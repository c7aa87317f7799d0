"""Error rates without a code."""

from pipeline.execution.run import run_curves
from pipeline.execution.stage import Metrics, run_stage
from pipeline.work.describe import Curves


def run(curves: Curves) -> Metrics:
    return run_curves(curves, tables=[])


if __name__ == "__main__":
    run_stage(run)
