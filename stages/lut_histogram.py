"""Conditional densities and raw LLR tables, from the detector's outputs."""

from pipeline.running.stage import run_stage
from pipeline.work.tables import histograms

if __name__ == "__main__":
    run_stage(histograms.write)
