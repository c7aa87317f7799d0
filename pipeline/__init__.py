"""How work runs: settings, the chunk store, Ray, MLflow, the report and the `ftn` command."""
