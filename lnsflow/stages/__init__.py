"""The stages that a strategy is composed of."""
