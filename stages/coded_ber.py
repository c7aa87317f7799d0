"""Error rates with the code, after each pass; and the EXIT chart."""

from pipeline.running.stage import run_stage
from pipeline.work.curves import plan

if __name__ == "__main__":
    run_stage(plan.compute)
