"""A bundle: a folder from which someone else can repeat a study, and check its results."""
