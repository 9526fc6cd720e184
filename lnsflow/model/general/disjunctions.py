"""Constraints that hold when any one of several rows does, such as `x != y` or a row under two conditions."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.general.arrays import add_columns, add_rows, choice, group_maxima, least_in_group
from lnsflow.model.model import Floats, GeneralConstraints, Indices, Model


@dataclass(frozen=True, eq=False)
class Disjunctions(GeneralConstraints):
    """Constraint `k` holds if one of the cases whose owner is `k` does.

    Case `c` keeps the sum of its terms between `lower[c]` and `upper[c]`. Term `t` belongs to `cases[t]`, and is
    `factors[t] * x[columns[t]]`; each case has one at least. The linear form has a binary for each case.
    """

    owners: Indices
    lower: Floats
    upper: Floats
    cases: Indices
    columns: Indices
    factors: Floats

    def _excess(self, values: Floats) -> Floats:
        sums = np.bincount(self.cases, self.factors * values[self.columns], self.owners.size)
        return np.maximum(self.lower - sums, sums - self.upper)

    def misses(self, values: Floats) -> Floats:
        return -group_maxima(self.owners, -self._excess(values))

    def explain(self, k: int, values: Floats) -> tuple[int, str]:
        return self.columns[np.argmax(self.owners[self.cases] == k)], "the constraint holds in none of its cases"

    def add_to(self, model: Model) -> Model:
        model, holds = add_columns(model, self.owners.size)
        model = add_rows(model, len(self.names), (self.owners, holds, 1), lower=1, upper=1)
        terms = self.cases, self.columns, self.factors
        return add_rows(model, holds.size, terms, lower=self.lower, upper=self.upper, when=(holds, 1))

    def added_values(self, values: Floats) -> Floats:
        excess = self._excess(values)
        return choice(self.owners, least_in_group(self.owners, excess), np.isnan(group_maxima(self.owners, excess)))
