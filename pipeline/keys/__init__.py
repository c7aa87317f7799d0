"""What a result depends on: the source that its calls run, and the key of both."""
