"""The taps that receivers model, the pulse's autocorrelation, and the energy that is cut off."""

from pipeline.running.stage import run_stage
from pipeline.work import channel

if __name__ == "__main__":
    run_stage(channel.write)
