"""Xpress's partial integers."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.general.arrays import add_columns, add_rows
from lnsflow.model.model import Floats, GeneralConstraints, Indices, Model
from lnsflow.model.violation import FEASIBILITY


@dataclass(frozen=True, eq=False)
class PartialIntegers(GeneralConstraints):
    """Column `columns[k]` is whole where it is below `limits[k]`.

    The linear form has an integer for each, then a binary that is on from the limit up.
    """

    columns: Indices
    limits: Floats

    def misses(self, values: Floats) -> Floats:
        own = values[self.columns]
        return np.minimum(np.abs(own - np.round(own)), self.limits - own)

    def explain(self, k: int, values: Floats) -> tuple[int, str]:
        return self.columns[k], f"it must be whole below {self.limits[k]:.15g}"

    def add_to(self, model: Model) -> Model:
        own, lowest = np.arange(self.columns.size), np.floor(np.minimum(model.lower[self.columns], self.limits))
        model, whole = add_columns(model, own.size, lowest, np.ceil(self.limits))
        model, beyond = add_columns(model, own.size)
        model = add_rows(model, own.size, (own, self.columns, 1), (own, whole, -1), lower=0, upper=0, when=(beyond, 0))
        return add_rows(model, own.size, (own, self.columns, 1), lower=self.limits, when=(beyond, 1))

    def added_values(self, values: Floats) -> Floats:
        own = values[self.columns]
        beyond = np.where(np.isnan(own), np.nan, own >= self.limits - FEASIBILITY)
        return np.append(np.round(np.minimum(own, self.limits)), beyond)
