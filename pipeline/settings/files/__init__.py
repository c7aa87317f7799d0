"""The readers of users' files. Each accounts for every line, heading and unit, or refuses."""
