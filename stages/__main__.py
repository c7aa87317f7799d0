"""A Ray job's entry point: every stage up to the report, to fill the store and nothing else."""

import contextlib
import tempfile
from pathlib import Path

from pipeline import job
from pipeline.errors import explained
from pipeline.settings import load_settings
from stages import channel, coded_ber, lut_fit, lut_histogram, uncoded_ber, uncoded_sdr

with explained("Stopped. Finished chunks are kept: submit again to resume."):
    job.check_arrival()
    settings = load_settings()
    with tempfile.TemporaryDirectory() as scratch:
        job.copy_inputs(settings, Path(scratch))
        with contextlib.chdir(scratch):
            for stage in (channel, uncoded_sdr, lut_histogram, lut_fit, uncoded_ber, coded_ber):
                print(f"Running {stage.__name__}", flush=True)
                stage.run(settings)
