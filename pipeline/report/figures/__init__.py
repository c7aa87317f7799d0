"""A figure is first a `Chart`, which is plain data. Its picture, CSV and LaTeX follow."""
