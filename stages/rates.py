"""Information rates, if the settings ask for them."""

from pipeline.running.stage import run_stage
from pipeline.work.rates import plan

if __name__ == "__main__":
    run_stage(plan.compute)
