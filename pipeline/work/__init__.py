"""The Monte Carlo work of the stages: planned on the driver, computed on workers."""
