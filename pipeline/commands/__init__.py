"""One module for each `ftn` command."""
