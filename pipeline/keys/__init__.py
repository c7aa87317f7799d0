"""What a result depends on: calls, the source that they run, and the key of both."""
