"""Error rates with the code, after each pass; and the EXIT chart."""

from pipeline.execution.processes import start_ahead

if __name__ == "__main__":
    start_ahead()
    from pipeline.running.stage import run_stage
    from pipeline.work.curves import plan

    run_stage(plan.compute)
