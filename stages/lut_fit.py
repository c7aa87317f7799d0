"""The fitted lookup tables."""

from pipeline.running.stage import run_stage
from pipeline.work.tables import fit

if __name__ == "__main__":
    run_stage(fit.write)
