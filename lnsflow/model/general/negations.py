"""Rows that a binary variable forbids: the second half of `switch = 1 <-> row`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lnsflow.model.general.arrays import add_columns, add_rows, owners_of
from lnsflow.model.model import Floats, GeneralConstraints, Indices, Mask, Model
from lnsflow.model.violation import ROUNDING

MARGIN = 1e-3
"""By how much a row must be broken to count as false, if its activity need not be whole. CPLEX asks for the same."""


@dataclass(frozen=True, eq=False)
class Negations(GeneralConstraints):
    """While column `switches[k]` equals `states[k]`, the terms of owner `k` sum to at most `below[k]` or at least
    `above[k]`. Where both are finite, the linear form has a binary for the first case, and one for the second."""

    switches: Indices
    states: Floats
    owners: Indices
    columns: Indices
    coefficients: Floats
    below: Floats
    above: Floats

    @classmethod
    def of_indicators(cls, model: Model, rows: Sequence[int]) -> Self:
        """Each of these indicator rows is false whenever its switch does not ask for it."""
        order = np.argsort(model.indicators.rows)
        places = order[np.searchsorted(model.indicators.rows, rows, sorter=order)]
        block, lower, upper = model.matrix[rows], model.row_lower[rows], model.row_upper[rows]
        owners = owners_of(np.diff(block.indptr))
        whole = np.bincount(owners, ~model.integer[block.indices] | (block.data % 1 != 0), len(rows)) == 0
        always_true = np.isinf(lower) & np.isinf(upper)  # its negation becomes 0 >= 1
        return cls(
            tuple(model.row_names[row] for row in rows),
            model.indicators.switches[places],
            1.0 - model.indicators.values[places],
            owners,
            block.indices,
            np.where(always_true[owners], 0.0, block.data),
            np.where(whole, np.ceil(lower) - 1, lower - MARGIN),
            np.where(always_true, 1.0, np.where(whole, np.floor(upper) + 1, upper + MARGIN)),
        )

    def _sums(self, terms: Floats) -> Floats:
        return np.bincount(self.owners, terms, self.switches.size).astype(float)

    def _two_sided(self) -> Mask:
        return np.isfinite(self.below) & np.isfinite(self.above)

    def misses(self, values: Floats) -> Floats:
        terms = self.coefficients * values[self.columns]
        activity = self._sums(terms)
        inside = np.minimum(activity - self.below, self.above - activity) - ROUNDING * self._sums(np.abs(terms))
        return np.where(np.round(values[self.switches]) == self.states, inside, 0.0)

    def explain(self, k: int, values: Floats) -> tuple[int, str]:
        activity = self._sums(self.coefficients * values[self.columns])[k]
        sides = [f"{word} {side[k]:.15g}" for word, side in (("at most", self.below), ("at least", self.above))]
        wanted = " or ".join(side for side in sides if not side.endswith("inf"))
        return self.switches[k], f"the row's activity is {activity:.15g}, and must then be {wanted}"

    def add_to(self, model: Model) -> Model:
        both = self._two_sided()
        own, states = np.arange(both.sum()), self.states[both]
        model, cases = add_columns(model, 2 * own.size)
        one_case = (np.tile(own, 2), cases, 1), (own, self.switches[both], 1 - 2 * states)
        model = add_rows(model, own.size, *one_case, lower=1 - states, upper=1 - states)
        for sign, sides, binaries in zip((1, -1), (self.below, self.above), np.split(cases, 2), strict=True):
            switches, finite = self.switches.copy(), np.isfinite(sides)
            switches[both], kept = binaries, finite[self.owners]
            terms = (np.cumsum(finite)[self.owners[kept]] - 1, self.columns[kept], sign * self.coefficients[kept])
            when = switches[finite], np.where(both, 1.0, self.states)[finite]
            model = add_rows(model, int(finite.sum()), terms, upper=sign * sides[finite], when=when)
        return model

    def added_values(self, values: Floats) -> Floats:
        both = self._two_sided()
        activity, switches = self._sums(self.coefficients * values[self.columns])[both], values[self.switches[both]]
        on = np.where(np.isnan(activity + switches), np.nan, np.round(switches) == self.states[both])
        low = activity < (self.below[both] + self.above[both]) / 2
        return np.append(on * low, on * ~low)
