"""The detector's outputs on training frames, with the symbols sent, at each table's Es/N0."""

from pipeline.execution.processes import start_ahead

if __name__ == "__main__":
    start_ahead()
    from pipeline.running.stage import run_stage
    from pipeline.work.tables import training

    run_stage(training.compute)
