"""A rough LP solution from matrix products alone: restarted Halpern PDHG with reflection (Lu and Yang 2024).

The PDLP codes in HiGHS and OR-Tools cannot carry their step balance from one LP to the next, which a dive needs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lnsflow.core.arrays import Problem
from lnsflow.core.loops import halpern_steps
from lnsflow.model.model import Floats, Model

_BETWEEN_RESTARTS = 40


@dataclass(frozen=True, eq=False)
class Iterate:
    """Primal values, row prices, and the balance between their step sizes. None of them need be feasible."""

    values: Floats
    prices: Floats
    balance: float | None = None


def cold_start(model: Model) -> Iterate:
    return Iterate(np.clip(0.0, model.lower, model.upper), np.zeros(model.rows))


def improve(model: Model, start: Iterate, iterations: int) -> Iterate:
    """Indicator rows count as ordinary rows."""
    row_scale, column_scale, matrix = _scaled(model)
    cost, row_lower, row_upper = model.cost * column_scale, model.row_lower * row_scale, model.row_upper * row_scale
    bounds = model.lower / column_scale, model.upper / column_scale
    lp = Problem(Model(cost, matrix, row_lower, row_upper, *bounds, model.integer), rows_only=True)
    x, y = start.values / column_scale, start.prices / row_scale
    balance = start.balance or _first_balance(cost, row_lower, row_upper)
    done = 0
    while done < iterations:
        anchor_x, anchor_y = x, y
        length = min(max(_BETWEEN_RESTARTS, done // 3), iterations - done)
        x, y = halpern_steps(lp, x, y, 0.99 / balance, 0.99 * balance, length)
        done += length
        moved_x, moved_y = float(np.linalg.norm(x - anchor_x)), float(np.linalg.norm(y - anchor_y))
        if max(moved_x, moved_y / balance) < 1e-7:
            break
        balance *= float(np.clip((moved_y + 1e-12) / (moved_x + 1e-12) / balance, 0.01, 100)) ** 0.5
    return Iterate(x * column_scale, y * row_scale, balance)


def _first_balance(cost: Floats, row_lower: Floats, row_upper: Floats) -> float:
    """The typical cost over the typical side. Medians, as a few penalty costs would swamp a norm."""
    sides = np.abs(np.concatenate([row_lower, row_upper]))
    sides, costs = sides[(sides > 0) & np.isfinite(sides)], np.abs(cost[cost != 0])
    return float(np.median(costs) if costs.size else 1.0) / float(np.median(sides) if sides.size else 1.0)


def _scaled(model: Model) -> tuple[Floats, Floats, sparse.csr_array]:
    """Two rounds of Pock and Chambolle's scaling; each leaves the matrix with a norm of at most 1."""
    rows, columns, data = model.entry_rows, model.matrix.indices, model.matrix.data
    row_scale, column_scale = np.ones(model.rows), np.ones(model.columns)
    for _ in range(2):
        size = np.abs(data)
        totals = np.bincount(rows, size, model.rows), np.bincount(columns, size, model.columns)
        by_row, by_column = (np.where(sums > 0, sums, 1.0) ** -0.5 for sums in totals)
        data = data * by_row[rows] * by_column[columns]
        row_scale, column_scale = row_scale * by_row, column_scale * by_column
    return row_scale, column_scale, sparse.csr_array((data, columns, model.matrix.indptr), shape=model.matrix.shape)
