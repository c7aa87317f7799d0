"""Error rates without a code."""

from pipeline.execution.run import run_points
from pipeline.settings import Settings
from pipeline.stage import Metrics, run_stage
from pipeline.work.channel import read_taps
from pipeline.work.curves import write_curves
from pipeline.work.error_rates import plan_error_rates


def run(settings: Settings) -> Metrics:
    points = plan_error_rates(settings, "uncoded", read_taps(), tables=[])
    effort = run_points(points, settings.sdr.solver)
    write_curves("uncoded", points)
    return effort


if __name__ == "__main__":
    run_stage(run)
