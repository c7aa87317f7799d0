"""The first stage of a study of layout 1, whose dvc.yaml names this module."""

from pipeline.running.first_stage import begin

if __name__ == "__main__":
    begin()
