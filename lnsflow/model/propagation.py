"""Bound propagation over all rows at once."""

import numpy as np

from lnsflow.model.model import Floats, Model
from lnsflow.model.violation import CONTINUOUS_NOISE, FEASIBILITY, INTEGRALITY

_ROUNDOFF = 1e-13
"""The relative error allowed for in a row's activity, so that cancellation never cuts off a solution."""
_LARGEST_BOUND = 1e9
_SAME = 1e-9


class Propagator:
    """Tightens bounds by what the rows imply. Indicator rows imply nothing."""

    def __init__(self, model: Model) -> None:
        # Each finite side of a row becomes its own row of the form `a @ x <= side`.
        holds = np.ones(model.rows, dtype=bool)
        holds[model.indicators.rows] = False
        rows, matrix = model.entry_rows, model.matrix
        upper = (holds & np.isfinite(model.row_upper))[rows]
        lower = (holds & np.isfinite(model.row_lower))[rows]
        self._rows = np.concatenate([rows[upper], rows[lower] + model.rows]).astype(np.intp)
        columns = np.concatenate([matrix.indices[upper], matrix.indices[lower]]).astype(np.intp)
        self._coefficients = np.concatenate([matrix.data[upper], -matrix.data[lower]])
        # Positions in `concatenate([lower, upper])` of the bound that makes each entry smallest.
        self._least_at = columns + model.columns * (self._coefficients < 0)
        self._columns = columns
        self._sides = np.where(np.tile(holds, 2), np.concatenate([model.row_upper, -model.row_lower]), np.inf)
        self._allowance = allowance(self._sides)
        self._integer = model.integer

    def tighten(self, lower: Floats, upper: Floats, rounds: int = 4) -> tuple[Floats, Floats] | None:
        """Bounds that keep every solution within `lower` and `upper`; None if there is proved to be none."""
        for _ in range(rounds):
            implied = self._implied(lower, upper)
            if implied is None:
                return None
            new_lower, new_upper = self._worthwhile(lower, upper, *implied)
            if (new_lower > new_upper).any():
                return None
            if np.array_equal(new_lower, lower) and np.array_equal(new_upper, upper):
                break
            lower, upper = new_lower, new_upper
        return lower, upper

    def _implied(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats] | None:
        rows, count = self._rows, self._sides.size
        least = self._coefficients * np.concatenate([lower, upper])[self._least_at]
        infinite = np.isinf(least)
        least[infinite] = 0.0
        infinities = np.bincount(rows[infinite], minlength=count)
        slack = self._sides - np.bincount(rows, least, count)
        error = _ROUNDOFF * np.bincount(rows, np.abs(least), count)
        if ((slack + error < -self._allowance) & (infinities == 0)).any():
            return None
        slack = np.where(infinities == 0, np.maximum(slack, 0.0), slack)
        reach = np.abs(self._coefficients) * (upper - lower)[self._columns]
        binding = np.flatnonzero((reach > slack[rows]) & (infinities[rows] == infinite))
        coefficients, columns = self._coefficients[binding], self._columns[binding]
        # A continuous column may end on its bound, so a harmless error is not added to it as visible digits.
        margins = error[rows[binding]] / np.abs(coefficients)
        margins = np.where(self._integer[columns] | (margins > _SAME), margins, 0.0)
        limits = (slack[rows[binding]] + least[binding]) / coefficients + np.sign(coefficients) * margins
        implied_lower, implied_upper = lower.copy(), upper.copy()
        usable = np.abs(limits) < _LARGEST_BOUND
        above, below = usable & (coefficients > 0), usable & (coefficients < 0)
        np.minimum.at(implied_upper, columns[above], limits[above])
        np.maximum.at(implied_lower, columns[below], limits[below])
        return implied_lower, implied_upper

    def _worthwhile(self, lower: Floats, upper: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Round for integers. For continuous columns skip small steps, which never end, and crossings by noise."""
        with np.errstate(invalid="ignore"):
            step = np.minimum(0.05 * (upper - lower), 0.05 * np.maximum(1.0, np.minimum(np.abs(low), np.abs(high))))
            raised = np.where(low > lower + step, low, lower)
            lowered = np.where(high < upper - step, high, upper)
        crossed = raised > lowered
        raised, lowered = np.where(crossed, lower, raised), np.where(crossed, upper, lowered)
        lowered = np.where((lowered < upper) & (lowered <= lower + _SAME), lower, lowered)
        raised = np.where((raised > lower) & (raised >= upper - _SAME), upper, raised)
        return (
            np.where(self._integer, np.ceil(low - INTEGRALITY), np.minimum(raised, lowered)),
            np.where(self._integer, np.floor(high + INTEGRALITY), lowered),
        )


def allowance(sides: Floats) -> Floats:
    """How far the bounds must keep a row from each of `sides` before that proves it infeasible."""
    return FEASIBILITY + CONTINUOUS_NOISE * np.minimum(np.abs(sides), 1e30)


def activity_range(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each row within the bounds."""
    data, columns = model.matrix.data, model.matrix.indices
    at_lower, at_upper = data * lower[columns], data * upper[columns]
    least = np.bincount(model.entry_rows, np.minimum(at_lower, at_upper), model.rows)
    greatest = np.bincount(model.entry_rows, np.maximum(at_lower, at_upper), model.rows)
    return least.astype(np.float64), greatest.astype(np.float64)
