"""Receivers: each module has a `detect(reception, **options)` that gives LLRs."""
