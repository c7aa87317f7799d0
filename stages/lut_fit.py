"""The fitted lookup tables."""

from pipeline.execution.stage import run_stage
from pipeline.work import table_fit

if __name__ == "__main__":
    run_stage(table_fit.write)
