"""A user's receiver: gathered with its files and packages here, and loaded on a worker."""
