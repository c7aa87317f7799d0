"""What follows from counts and from channels: intervals and distances."""
