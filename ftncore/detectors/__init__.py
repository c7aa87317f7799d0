"""Detectors: from received samples to symbol estimates or bit LLRs."""
