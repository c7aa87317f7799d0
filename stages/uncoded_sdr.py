"""The detector's outputs on training frames, with the symbols sent, at each table's Es/N0."""

from pipeline.execution.run import run_points
from pipeline.execution.stage import Metrics, run_stage
from pipeline.work.describe import Training
from pipeline.work.training import plan_training, write_index


def run(training: Training) -> Metrics:
    plan = plan_training(training)
    effort = run_points(list(plan), [training.relax])
    return {**effort, "uncertified_frames": write_index(plan)}


if __name__ == "__main__":
    run_stage(run)
