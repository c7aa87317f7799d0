"""What is kept: chunks under their keys, and the files that stages write."""
