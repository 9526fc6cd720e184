"""MAX, MIN, ABS and the 1- and infinity-norms, which are all sums of maxima."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.general.arrays import add_columns, add_rows, choice, group_maxima, least_in_group
from lnsflow.model.model import Floats, GeneralConstraints, Indices, Model
from lnsflow.model.violation import ROUNDING


@dataclass(frozen=True, eq=False)
class Maxima(GeneralConstraints):
    """Column `results[k]` is `signs[k]` times the sum of the parts whose owner is `k`.

    A part is the greatest of its terms. Term `t` belongs to `parts[t]`, and is `factors[t] * x[columns[t]] +
    constants[t]`. The linear form has a column for each part, then a binary for each term.
    """

    results: Indices
    signs: Floats
    owners: Indices
    parts: Indices
    factors: Floats
    columns: Indices
    constants: Floats

    def _terms(self, operands: Floats) -> Floats:
        return self.factors * np.where(self.factors == 0, 0.0, operands) + self.constants

    def _wanted(self, values: Floats) -> Floats:
        return self.signs * np.bincount(self.owners, group_maxima(self.parts, self._terms(values[self.columns])))

    def misses(self, values: Floats) -> Floats:
        wanted = self._wanted(values)
        return np.abs(values[self.results] - wanted) - ROUNDING * np.abs(wanted)

    def explain(self, k: int, values: Floats) -> tuple[int, str]:
        return self.results[k], f"the function's value is {self._wanted(values)[k]:.15g}"

    def add_to(self, model: Model) -> Model:
        model, greatest = add_columns(model, self.owners.size, -np.inf, np.inf, integer=False)
        model, attains = add_columns(model, self.parts.size)
        own, each = np.arange(self.results.size), np.arange(self.parts.size)
        model = add_rows(
            model, own.size, (own, self.results, self.signs), (self.owners, greatest, -1), lower=0, upper=0
        )
        model = add_rows(model, greatest.size, (self.parts, attains, 1), lower=1, upper=1)
        lead = (each, greatest[self.parts], 1), (each, self.columns, -self.factors)
        model = add_rows(model, each.size, *lead, lower=self.constants)
        return add_rows(model, each.size, *lead, upper=self.constants, when=(attains, 1))

    def added_values(self, values: Floats) -> Floats:
        terms = self._terms(values[self.columns])
        greatest = group_maxima(self.parts, terms)
        return np.append(greatest, choice(self.parts, least_in_group(self.parts, -terms), np.isnan(greatest)))

    def added_upper_bounds(self, lower: Floats, upper: Floats) -> Floats:
        terms = self._terms(np.where(self.factors > 0, upper[self.columns], lower[self.columns]))
        return np.append(group_maxima(self.parts, terms), np.ones(terms.size))
