"""A Ray job's entry point: every stage up to the report, to fill the store and nothing else."""

from pipeline.errors import explained
from pipeline.running import job

with explained("Stopped. Finished chunks are kept: submit again to resume."):
    job.run()
