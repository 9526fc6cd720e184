"""Neighborhoods that fix nothing, and bound or charge the distance from the reference instead."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lnsflow.model.extension import cutoff_row
from lnsflow.model.model import Floats, Model
from lnsflow.model.objective import coefficient_sizes
from lnsflow.model.restriction import Column, Restriction, Row
from lnsflow.parameters import Checked, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import Declaration, needs
from lnsflow.stages.neighborhoods.distance import GENERAL_HELP, Distance, General


@needs(unit="radius", adds_rows=True)
@dataclass
class LocalBranching:
    """Local branching's row: the distance from the reference is at most `size`."""

    asymmetric: bool = param(False, "Count only the steps down, so only the reference's support")
    general: General = param("scaled", GENERAL_HELP)
    relative: bool = param(False, "`size` is a share of the integer variables, not a radius")

    def __post_init__(self) -> None:
        if self.relative:
            self.declaration = Declaration(unit="share", adds_rows=True)

    def __call__(self, context: Context) -> Restriction:
        return self.distance(context.model, context.values).at_most(self.radius(context.model, context.size))

    def distance(self, model: Model, values: Floats) -> Distance:
        return Distance.around(model, values, self.general, asymmetric=self.asymmetric)

    def radius(self, model: Model, size: float) -> float:
        return math.ceil(size * model.integers.size - 1e-9) if self.relative else size

    def counts_everything(self, model: Model) -> bool:
        """Whether the reference is the only point at distance 0."""
        counted = model.integer if self.general in ("scaled", "unit") else model.binary
        one_sided = self.asymmetric or self.general == "at_lower"
        return not one_sided and bool((counted | (model.lower == model.upper)).all())

    @property
    def is_transitive(self) -> bool:
        """Whether all that lies at distance 0 from a point of a ball lies in the ball too."""
        return self.general not in ("at_bounds", "at_lower")


@needs(unit="share", adds_rows=True)
@dataclass
class SoftFixing:
    """Soft fixing: at most the share `size` of the reference's ones may be lost. A value of n counts as n ones."""

    def __call__(self, context: Context) -> Restriction:
        distance = Distance.around(context.model, context.values, "unit", asymmetric=True)
        ones = np.maximum(distance.center - np.maximum(distance.lower, 0.0), 0.0).sum()
        return distance.at_most(math.floor(context.size * ones + 1e-9))


@needs(unit="radius", size=5, adds_rows=True)
@dataclass
class Ring(Checked):
    """The distance from the reference lies between `size` and `size + width`."""

    width: float = param(5.0, "The outer radius less the inner", at_least=0)
    general: General = param("scaled", GENERAL_HELP)

    def __call__(self, context: Context) -> Restriction | None:
        distance = self.distance(context.model, context.values)
        return None if context.size > distance.greatest else distance.ring(context.size, context.size + self.width)

    def distance(self, model: Model, values: Floats) -> Distance:
        return Distance.around(model, values, self.general)


@needs(unit="radius", size=10, adds_rows=True)
@dataclass
class TrustRegion(Checked):
    """Local branching with a soft edge: each step beyond the radius `size` is charged to the objective."""

    penalty: float = param(1.0, "The charge for a step, in mean absolute costs of the variables with a cost", above=0)
    general: General = param("scaled", GENERAL_HELP)

    def __call__(self, context: Context) -> Restriction | None:
        model = context.model
        if not model.integers.size or not (costs := coefficient_sizes(model)[1]).size:
            return None
        needs, terms, constant = Distance.around(model, context.values, self.general).expression()
        excess = [-1 - len(needs.extra_columns)]
        row = Row(np.append(terms.columns, excess), np.append(terms.coefficients, -1.0), upper=context.size - constant)
        charged = Column(cost=self.penalty * float(costs.mean()))
        return Restriction(rows=(*needs.rows, row), extra_columns=(*needs.extra_columns, charged))


@needs(unit="none", adds_rows=True)
@dataclass
class Proximity(Checked):
    """Proximity search: the nearest solution that is clearly better than the reference. It ignores `size`."""

    improvement: float = param(
        0.02, "The least gain, as a share of the gap to the root LP, or with no LP of the objective", at_least=0
    )
    general: General = param("scaled", GENERAL_HELP)

    def __call__(self, context: Context) -> Restriction | None:
        model, objective, lp = context.model, context.references[0].objective, context.root_relaxation
        if not model.integers.size or not math.isfinite(objective):
            return None
        needs, terms, _ = Distance.around(model, context.values, self.general).expression()
        costs = np.zeros(model.columns + len(needs.extra_columns))
        costs[terms.columns] = terms.coefficients  # extra columns count from the end
        extra = tuple(Column(cost=cost) for cost in costs[model.columns :][::-1].tolist())
        gain = self.improvement * abs(objective - (0.0 if lp is None else lp.objective))
        rows = (*needs.rows, cutoff_row(model, objective - gain))
        return replace(needs, rows=rows, extra_columns=extra, objective=costs[: model.columns])


@needs(unit="none", reference=False, adds_rows=True)
@dataclass
class ZeroObjective:
    """The whole model with no objective, so any solution under the cutoff will do. It ignores `size`."""

    def __call__(self, context: Context) -> Restriction:
        return Restriction(objective=np.zeros(context.model.columns))
