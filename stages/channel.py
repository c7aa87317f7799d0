"""The pulse's autocorrelation, the whitened taps, and the energy that truncation lost."""

from pipeline.errors import warn
from pipeline.settings import Settings
from pipeline.settings.feasibility import channel_caveat
from pipeline.stage import Metrics, run_stage
from pipeline.work.channel import write_channel


def run(settings: Settings) -> Metrics:
    write_channel(settings.channel)
    if caveat := channel_caveat(settings.channel):
        warn(caveat)
    whitening = settings.channel.whitening
    return {
        "taps": len(whitening.taps),
        "lost_energy": whitening.lost_energy,
        "autocorrelation_error": whitening.autocorrelation_error,
    }


if __name__ == "__main__":
    run_stage(run)
