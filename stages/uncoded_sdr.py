"""The detector's outputs on training frames, with the symbols sent, at each table's Es/N0."""

from pipeline.running.stage import run_stage
from pipeline.work.tables import training

if __name__ == "__main__":
    run_stage(training.compute)
