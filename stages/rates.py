"""Information rates, if the settings ask for them."""

from pipeline.execution.stage import run_stage
from pipeline.work import rates

if __name__ == "__main__":
    run_stage(rates.compute)
