"""Neighborhoods of points that are not yet solutions."""

from dataclasses import dataclass, replace

import numpy as np

from lnsflow.model.check import row_excess
from lnsflow.model.model import Floats, Mask, Model, no_floats
from lnsflow.model.restriction import Restriction
from lnsflow.model.violation import FEASIBILITY
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs
from lnsflow.stages.neighborhoods.closeness import diffuse, incidence, pick
from lnsflow.stages.plan import Attempt
from lnsflow.stages.state import State

_HEAVIEST = 1e5


@needs("partial_start", unit="none")
@dataclass
class Completion:
    """Fixes the integer variables that a partial start gives, and leaves the rest to the solver."""

    def __call__(self, context: Context) -> Restriction:
        model = context.model
        given = model.integer & ~np.isnan(context.values)
        return Restriction.fix(given, np.clip(np.round(context.values), model.lower, model.upper)[given])


@needs("infeasible_point")
@dataclass
class Repair(Checked):
    """Frees the variables near the rows that an infeasible reference violates, and minimises the violation. Equalities
    may break too, and a row that stays violated weighs more and more, so the violation moves to where it can be mended.
    """

    slacks: bool = param(True, "If false, demand a solution and keep the model's objective instead")
    growth: float = param(2.0, "The factor on the weights of rows that a call fails to mend", at_least=1)
    _weights: Floats = memory(no_floats)

    def __call__(self, context: Context) -> Restriction | None:
        model, rng = context.model, context.rng
        violated = _violated(model, context.values)
        if not violated.any():
            return None
        restriction = Restriction()
        if model.integers.size:
            chosen = np.zeros(model.rows)
            chosen[pick(np.flatnonzero(violated), rng, 3 if self.slacks else model.rows)] = 1.0
            seeds = np.flatnonzero(incidence(model).T @ chosen)
            count = context.count(model.integers.size)
            restriction = context.free_highest(diffuse(model, seeds, rng, targets=model.integers, count=count))
        if not self.slacks:
            return restriction
        if not self._weights.size:
            self._weights = np.ones(model.rows)
        elastic = np.flatnonzero(violated | (model.row_lower == model.row_upper))
        return replace(
            restriction, objective=np.zeros(model.columns), elastic=elastic, elastic_costs=self._weights[elastic]
        )

    def observe(self, attempt: Attempt, state: State) -> None:
        if self._weights.size and attempt.outcome.near is not None:
            before = _violated(state.model, attempt.plan.references[0].values)
            still = before & _violated(state.model, attempt.outcome.near)
            if still.sum() > 0.7 * before.sum():
                self._weights[still] *= self.growth
                self._weights = np.maximum(1.0, self._weights / max(1.0, self._weights.max() / _HEAVIEST))


def _violated(model: Model, values: Floats) -> Mask:
    return row_excess(model, values) > FEASIBILITY
