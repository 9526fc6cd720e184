"""A model that needs a real tree, and has solutions everywhere."""

import numpy as np

from lnsflow.model.model import Model


def knapsacks(kind="binary", maximize=False, columns=40, rows=5):
    """A multidimensional knapsack whose profits follow the weights. `kind` is binary, general or mixed."""
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (rows, columns))
    profit = weights.sum(axis=0) // rows + rng.integers(0, 100, columns)
    upper = np.full(columns, 1.0) if kind == "binary" else rng.integers(1 + (kind == "general"), 5, columns)
    integer = np.arange(columns) >= 2 * (kind == "mixed")
    cost = profit if maximize else -profit
    return Model.build(cost, weights, row_upper=weights @ upper // 3, upper=upper, integer=integer, maximize=maximize)
