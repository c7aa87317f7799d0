"""Estimating a channel from pilots, and again from what a decoder has found."""
