"""When an error rate counts as clearly worse than another: for `make laws`, and for a report."""

MARGIN = 1.25  # by more than this ratio,
DEVIATIONS = 4.0  # and by so many standard deviations

FAILED_BER = 0.1
"""Above it a decoder has failed, and how many bits it then gets wrong is not ranked."""
