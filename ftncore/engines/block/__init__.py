"""The engine for several symbols at a time: carriers, antennas, or a precoder's block."""
