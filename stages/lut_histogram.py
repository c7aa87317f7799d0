"""Conditional densities and raw LLR tables, from the detector's outputs."""

from pipeline.execution.stage import run_stage
from pipeline.work import histograms

if __name__ == "__main__":
    run_stage(histograms.write)
