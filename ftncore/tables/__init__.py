"""Lookup tables from the relaxation's outputs to LLRs."""
