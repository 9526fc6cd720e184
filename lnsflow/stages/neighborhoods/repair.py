"""Neighborhoods of points that are not yet solutions."""

from dataclasses import dataclass, replace

import numpy as np

from lnsflow.hooks import hookimpl
from lnsflow.model.check import FEASIBILITY, row_excess
from lnsflow.model.restriction import Restriction
from lnsflow.parameters import param
from lnsflow.stages.context import Context
from lnsflow.stages.neighborhoods.closeness import diffuse, incidence, pick


@dataclass
class Completion:
    """Fixes the integer variables that a partial start gives, and leaves the rest to the solver."""

    def __call__(self, context: Context) -> Restriction:
        model = context.model
        given = model.integer & ~np.isnan(context.values)
        return Restriction.fix(given, np.clip(np.round(context.values), model.lower, model.upper)[given])


@dataclass
class Repair:
    """Frees the variables near the rows that an infeasible reference violates."""

    slacks: bool = param(
        True, "Minimise those rows' violation, so that a partial repair counts; else demand a solution"
    )

    def __call__(self, context: Context) -> Restriction | None:
        model, rng = context.model, context.rng
        violated = np.flatnonzero(row_excess(model, context.values) > FEASIBILITY)
        if not violated.size:
            return None
        restriction = Restriction()
        if model.integers.size:
            chosen = np.zeros(model.rows)
            chosen[pick(violated, rng, int(rng.integers(1, 6))) if self.slacks else violated] = 1.0
            seeds = np.flatnonzero(incidence(model).T @ chosen)
            count = context.count(model.integers.size)
            restriction = context.free_highest(diffuse(model, seeds, rng, targets=model.integers, count=count))
        return replace(restriction, elastic=violated, objective=np.zeros(model.columns)) if self.slacks else restriction


@hookimpl
def lnsflow_neighborhoods() -> dict[str, type]:
    return {"completion": Completion, "repair": Repair}
