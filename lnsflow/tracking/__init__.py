"""The run folder, and MLflow fed from it."""
