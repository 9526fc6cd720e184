"""Tiny random models, and their true answers by enumeration."""

import itertools

import numpy as np
from scipy.optimize import linprog

from lnsflow.model.model import Model


def random_model(seed, *, continuous=None, general=None, maximize=None):
    """Four to six bounded integers and perhaps two continuous columns. About one in six is infeasible."""
    rng = np.random.default_rng(seed)
    coins = rng.random(3) < 0.5
    continuous, general, maximize = (
        bool(coin if given is None else given)
        for coin, given in zip(coins, (continuous, general, maximize), strict=True)
    )
    integers = 4 if continuous or general else 6
    columns, rows = integers + 2 * continuous, int(rng.integers(2, 5))
    integer = np.arange(columns) < integers
    lower, upper = np.zeros(columns), np.where(integer, 1.0, 3.5)
    if general:
        lower[:2], upper[:2] = (-1, 0), (2, 2)
    matrix = rng.integers(-4, 6, (rows, columns)) * (rng.random((rows, columns)) < 0.75)
    point = np.where(integer, rng.integers(lower, upper + 1), rng.integers(0, 7, columns) / 2)
    activity = matrix @ point + (rng.random() < 0.3) * rng.integers(-9, 10, rows)
    kind = rng.integers(4, size=rows)
    row_lower = np.where(kind == 0, -np.inf, activity - (kind != 2) * rng.integers(0, 4, rows))
    row_upper = np.where(kind == 1, np.inf, activity + (kind != 2) * rng.integers(0, 4, rows))
    cost, offset = rng.integers(-9, 10, columns), float(rng.integers(-5, 6))
    return Model.build(cost, matrix, row_lower, row_upper, lower, upper, integer, offset=offset, maximize=maximize)


def brute_force(model):
    """The optimum of a bounded linear model in its own sense, or None if it is infeasible."""
    sign, integer, matrix = -1 if model.maximize else 1, model.integer, model.matrix.toarray()
    ends = zip(np.ceil(model.lower[integer]), np.floor(model.upper[integer]), strict=True)
    sides = np.concatenate([model.row_upper, -model.row_lower])
    rows, sides = np.vstack([matrix, -matrix])[np.isfinite(sides)], sides[np.isfinite(sides)]
    bounds = np.column_stack([model.lower, model.upper])[~integer]
    least = np.minimum(rows[:, ~integer] * bounds[:, 0], rows[:, ~integer] * bounds[:, 1]).sum(axis=1)
    objectives = []
    for values in itertools.product(*(range(int(low), int(high) + 1) for low, high in ends)):
        room, cost = sides - rows[:, integer] @ values, sign * (model.cost[integer] @ values + model.offset)
        if (room < least - 1e-9).any():
            continue
        if integer.all():
            objectives.append(cost)
        elif (rest := linprog(sign * model.cost[~integer], rows[:, ~integer], room, bounds=bounds)).status == 0:
            objectives.append(cost + rest.fun)
    return sign * min(objectives) if objectives else None


def covering_model(seed=0, rows=120, columns=240):
    """A weighted set covering model with many solutions, for moves to improve on."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, columns)) < 0.04
    matrix[np.arange(rows), rng.integers(columns, size=rows)] = True
    return Model.build(rng.integers(10, 20, columns), matrix * 1.0, 1, upper=1, integer=True)
