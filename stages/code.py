"""The key of each other stage's code and settings, for DVC to watch. It always runs."""

from pipeline.execution.stage import started, write_keys
from pipeline.template import upgrade

if __name__ == "__main__":
    with started() as settings:
        upgrade()
        write_keys(settings)
