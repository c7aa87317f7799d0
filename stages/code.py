"""The key of each other stage's code and settings, for DVC to watch. It always runs."""

from pipeline.running.first_stage import begin

if __name__ == "__main__":
    begin()
