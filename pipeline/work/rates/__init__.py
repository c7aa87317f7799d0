"""The stage rates: information rates and their limits."""
