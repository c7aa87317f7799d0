"""What follows from counts and from channels: intervals, distances, rates, EXIT, peak power."""
