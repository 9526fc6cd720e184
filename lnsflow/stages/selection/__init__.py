"""Selectors, which choose the next move, and the rewards that they learn from."""
