"""The engine: it runs a strategy on a model."""
