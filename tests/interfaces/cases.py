"""Models as arrays, for each library's tests to rebuild."""

import numpy as np


def plants(seed=0, sites=4, customers=6):
    """Capacitated facility location: opening costs, demands, capacities and shipping costs."""
    rng = np.random.default_rng(seed)
    opening, demand = rng.integers(80, 160, sites), rng.integers(5, 20, customers)
    capacity = np.full(sites, demand.sum() // 2)
    return opening.tolist(), demand.tolist(), capacity.tolist(), rng.integers(1, 9, (sites, customers)).tolist()


def knapsacks(rows=30, columns=250):
    """Worths, weights and capacities. Solutions within 5% of the bound come at once, and a proof never."""
    rng = np.random.default_rng(1)
    weights = rng.integers(1, 1000, (rows, columns))
    return (weights.mean(axis=0).astype(int) + rng.integers(500, size=columns)), weights, weights.sum(axis=1) // 2


def market_split():
    """Equations in binaries with a planted solution, which no search finds in a test's time."""
    rng = np.random.default_rng(2)
    matrix = rng.integers(100, size=(10, 90))
    return matrix, matrix @ rng.integers(2, size=90)
