"""Recording runs in MLflow, by way of an outbox that outlasts a crash or a dead server."""
