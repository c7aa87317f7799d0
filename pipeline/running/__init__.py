"""Running a stage, a job or a whole study; and the files that a study starts from."""
