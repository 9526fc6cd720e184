"""Which variables of an LP solution to round next, and which way."""

import numpy as np
from numpy.random import Generator

from lnsflow.core.arrays import Problem
from lnsflow.core.loops import fix_and_propagate
from lnsflow.model.model import Floats, Indices, Mask, Model
from lnsflow.model.violation import INTEGRALITY

_MOST_DOUBT = 0.8
"""The mean doubt counts as at most this, or a model with tiny fractions would be rounded one by one."""
_UP_FROM = 0.1
"""An LP opens a switch only as far as it must, so this little of one already says that it is needed."""


def prefers_up(model: Model) -> Mask:
    """The columns that can break no more rows by going up than by going down."""
    positive = model.matrix.data > 0
    capped, floored = np.isfinite(model.row_upper)[model.entry_rows], np.isfinite(model.row_lower)[model.entry_rows]
    down, up = np.where(positive, floored, capped), np.where(positive, capped, floored)
    return np.bincount(model.matrix.indices, up * 1.0 - down, model.columns) <= 0


def propagated_rounding(model: Model, values: Floats) -> Floats:
    """Each integer is rounded within what the earlier ones leave it: first those that the LP uses, the surest first."""
    columns = model.integers
    whole = np.floor(values[columns] + INTEGRALITY)
    fractions = values[columns] - whole
    targets = whole + (fractions > np.where((model.binary | prefers_up(model))[columns], _UP_FROM, 0.5))
    doubt = np.where(targets > model.lower[columns], np.abs(targets - values[columns]), 1 + fractions)
    order, point = np.argsort(doubt, kind="stable"), values.copy()
    point[columns] = targets
    return np.clip(point, *fix_and_propagate(Problem(model), columns[order], targets[order]))


def choose_roundings(
    model: Model, values: Floats, fractional: Indices, batch: float, noise: float, rng: Generator
) -> tuple[Indices, Floats]:
    """Some of `fractional` and whole values for them, surest first. Binaries go up: a 1 decides much and a 0 little."""
    targets = np.where(model.binary[fractional], 1.0, np.round(values[fractional]))
    doubt = np.abs(values[fractional] - targets)
    order = np.argsort(doubt + noise * rng.random(fractional.size), kind="stable")
    count = 1 + int(batch * max((1 - doubt).sum(), (1 - _MOST_DOUBT) * fractional.size))
    chosen = _apart(model, fractional, order[: 2 * count])[:count]
    return fractional[chosen], targets[chosen]


def _apart(model: Model, columns: Indices, order: Indices) -> Indices:
    """Those of `order` that come first in each of their short rows, as LP solutions split evenly between rivals."""
    block = model.by_column[:, columns[order]]
    places = np.repeat(np.arange(order.size), np.diff(block.indptr))
    crowded = np.bincount(block.indices, minlength=model.rows) > max(10, order.size // 3)
    first = np.full(model.rows, order.size)
    np.minimum.at(first, block.indices, places)
    beaten = (first[block.indices] < places) & ~crowded[block.indices]
    return order[np.bincount(places[beaten], minlength=order.size) == 0]
