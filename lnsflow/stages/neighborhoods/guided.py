"""Neighborhoods of a chosen size that another point guides: the LP solution, or a second reference."""

from dataclasses import dataclass

import numpy as np

from lnsflow.model.model import Floats
from lnsflow.model.restriction import Restriction
from lnsflow.model.violation import INTEGRALITY
from lnsflow.parameters import Checked, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs
from lnsflow.stages.neighborhoods.closeness import active, diffuse, pick


def _ranks(scores: Floats, context: Context) -> Floats:
    """Each column's place among the integers, from 0 for the highest score towards 1; ties fall at random."""
    integers = context.rng.permutation(context.model.integers)
    ranks = np.ones(context.model.columns)
    ranks[integers[np.argsort(-scores[integers], kind="stable")]] = np.arange(integers.size) / integers.size
    return ranks


def _differences_first(context: Context, guide: Floats, filler: Floats | None) -> Restriction | None:
    """Free where the reference differs from `guide`; only a connected part if that is too much, else fill up."""
    model = context.model
    differs = model.integer & (np.abs(context.values - guide) > INTEGRALITY)
    differing, count = np.flatnonzero(differs), context.count(model.integers.size)
    if not differing.size:
        return None
    seeds = pick(differing, context.rng, int(context.rng.integers(1, 4)), np.abs(context.values - guide)[differing])
    targets = differing if differing.size > count else model.integers
    near = _ranks(diffuse(model, seeds, context.rng, targets=targets, count=count), context)
    order = near if filler is None or differing.size > count else np.sqrt((near + 0.01) * (filler + 0.01)) / 1.02
    return context.free_highest(differs - order)


def _promise(context: Context) -> Floats | None:
    """The ranks of the columns by how little the LP says that moving them away from the reference costs."""
    lp = context.root_relaxation
    if lp is None or lp.reduced_costs is None:
        return None
    agrees = np.abs(context.values - lp.values) <= INTEGRALITY
    return _ranks(-np.abs(lp.reduced_costs) * agrees, context)


@needs("lp")
@dataclass
class LpGuided:
    """RINS at a chosen size: frees where the reference and the LP solution differ, and fills up with nearby variables
    of small reduced cost.
    """

    def __call__(self, context: Context) -> Restriction | None:
        if context.relaxation is None or not context.model.integers.size:
            return None
        return _differences_first(context, context.relaxation.values, _promise(context))


@needs("solutions")
@dataclass
class Relink:
    """Crossover at a chosen size: frees where two references differ, and fills up with nearby variables."""

    def __call__(self, context: Context) -> Restriction | None:
        if len(context.references) < 2:
            return None
        return _differences_first(context, context.references[1].values, None)


@needs("reduced_costs")
@dataclass
class ReducedCost(Checked):
    """Frees the variables with the smallest reduced costs, and the reference's nonzero ones near a seed."""

    noise: float = param(0.5, "How much chance blurs the order of the reduced costs", at_least=0)

    def __call__(self, context: Context) -> Restriction | None:
        model, rng = context.model, context.rng
        if not model.integers.size or (promise := _promise(context)) is None:
            return None
        order = (promise + 0.01) * np.exp(self.noise * rng.standard_normal(model.columns))
        if (nonzero := active(model, context.values)).size:
            count = context.count(model.integers.size)
            near = _ranks(diffuse(model, pick(nonzero, rng, 2), rng, targets=model.integers, count=count), context)
            order[nonzero] = np.minimum(order[nonzero], 0.01)
            order *= near + 0.02
        return context.free_highest(-order)


@needs("lp", reference=False)
@dataclass
class LpRounding:
    """RENS at a chosen size: fixes the integers that are whole in the LP solution, but for those of smallest reduced
    cost. It needs no solution.
    """

    def __call__(self, context: Context) -> Restriction | None:
        lp, model = context.relaxation, context.model
        if lp is None or not model.integers.size:
            return None
        integers = context.rng.permutation(model.integers)
        whole = integers[np.abs(lp.values - np.round(lp.values))[integers] <= INTEGRALITY]
        if lp.reduced_costs is not None:
            blurred = np.abs(lp.reduced_costs[whole]) * context.rng.lognormal(sigma=0.3, size=whole.size)
            whole = whole[np.argsort(blurred, kind="stable")]
        fixed = whole[round(context.size * whole.size) :]
        return Restriction.fix(fixed, np.round(lp.values[fixed]))
