"""The detector's outputs on training frames, with the symbols sent, at each table's Es/N0."""

from pipeline.execution.run import run_points
from pipeline.settings import Settings
from pipeline.stage import Metrics, run_stage
from pipeline.work.channel import read_taps
from pipeline.work.training import plan_training, write_index


def run(settings: Settings) -> Metrics:
    plan = plan_training(settings, read_taps())
    effort = run_points(list(plan), settings.sdr.solver)
    return {**effort, "uncertified_frames": write_index(plan)}


if __name__ == "__main__":
    run_stage(run)
