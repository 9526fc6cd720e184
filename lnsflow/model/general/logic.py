"""AND and OR of binary variables."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.general.arrays import add_rows
from lnsflow.model.model import Floats, GeneralConstraints, Indices, Mask, Model


@dataclass(frozen=True, eq=False)
class Logic(GeneralConstraints):
    """Column `results[k]` is the AND, or else the OR, of the `operands` whose owner is `k`."""

    results: Indices
    is_and: Mask
    owners: Indices
    operands: Indices

    def _sizes(self) -> Indices:
        return np.bincount(self.owners, minlength=self.results.size)

    def _wanted(self, values: Floats) -> Mask:
        true = np.bincount(self.owners, np.round(values[self.operands]), self.results.size)
        return np.where(self.is_and, true == self._sizes(), true > 0)

    def misses(self, values: Floats) -> Floats:
        return np.abs(values[self.results] - self._wanted(values))

    def explain(self, k: int, values: Floats) -> tuple[int, str]:
        return self.results[k], f"the {'AND' if self.is_and[k] else 'OR'} is {self._wanted(values)[k]:d}"

    def add_to(self, model: Model) -> Model:
        signs = np.where(self.is_and, 1.0, -1.0)
        each, own, of_owner = np.arange(self.operands.size), np.arange(signs.size), signs[self.owners]
        pairs = (each, self.results[self.owners], of_owner), (each, self.operands, -of_owner)
        sums = (own, self.results, signs), (self.owners, self.operands, -of_owner)
        model = add_rows(model, each.size, *pairs, upper=0.0)
        return add_rows(model, own.size, *sums, lower=np.where(self.is_and, 1 - self._sizes(), 0))
