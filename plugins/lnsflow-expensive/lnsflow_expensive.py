"""The smallest useful plugin."""

import numpy as np

from lnsflow import Context, Restriction, hookimpl


def expensive(context: Context, noise: float = 1.0) -> Restriction:
    """Free the variables that cost most in the reference, and those that would be cheap to raise instead."""
    cost, used = context.model.cost, context.values != 0
    rank = np.argsort(np.argsort(cost)) / cost.size
    return context.free_highest(np.where(used, rank, 1 - rank) + noise * context.rng.random(cost.size))


@hookimpl
def lnsflow_neighborhoods() -> dict:
    return {"expensive": expensive}
