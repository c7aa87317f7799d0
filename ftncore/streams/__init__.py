"""Several symbols at a time: carriers, antennas, or the block of a linear precoder."""
