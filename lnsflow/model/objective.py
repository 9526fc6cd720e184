"""What the costs say about the values that an objective can take."""

import numpy as np

from lnsflow.model.model import Model


def objective_step(model: Model) -> float:
    """A number that all objectives differ by multiples of; 0 if none is evident."""
    counted = (model.cost != 0) & (model.lower < model.upper)
    if not counted.any() or not model.integer[counted].all():
        return 0.0
    for scale in (1.0, 1e2, 1e4):
        costs = np.abs(model.cost[counted]) * scale
        if costs.max() < 2**53 and (np.abs(costs - np.round(costs)) <= 1e-13 * costs).all():
            return float(np.gcd.reduce(np.round(costs).astype(np.int64))) / scale
    return 0.0
