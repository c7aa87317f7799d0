"""Error rates with the code."""

from pipeline.execution.run import run_curves
from pipeline.execution.stage import Metrics, run_stage
from pipeline.work.describe import Curves
from pipeline.work.tables import TABLES, read_records


def run(curves: Curves) -> Metrics:
    return run_curves(curves, read_records(TABLES) if curves.tables else [])


if __name__ == "__main__":
    run_stage(run)
