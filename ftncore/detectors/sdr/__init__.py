"""The semidefinite relaxation and its solvers."""
