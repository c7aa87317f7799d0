"""Error rates with the code, after each pass; and the EXIT chart."""

from pipeline.execution.stage import run_stage
from pipeline.work import curves

if __name__ == "__main__":
    run_stage(curves.compute)
