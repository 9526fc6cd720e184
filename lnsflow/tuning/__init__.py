"""Optuna searches for the values of a strategy that suit a set of models."""
