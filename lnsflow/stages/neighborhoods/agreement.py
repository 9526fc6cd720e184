"""Neighborhoods that fix the variables on which solutions and LP solutions agree."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lnsflow.model.model import Floats, Mask
from lnsflow.model.reduction import reduce
from lnsflow.model.restriction import Restriction
from lnsflow.model.violation import INTEGRALITY
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs
from lnsflow.stages.neighborhoods.distance import Distance


def _agreeing(context: Context, points: Iterable[Floats]) -> Mask:
    """The integer columns in which every point equals the first reference."""
    agree = context.model.integer.copy()
    for point in points:
        agree &= np.abs(point - context.values) <= INTEGRALITY
    return agree


@needs("lp", unit="none")
@dataclass
class Rins:
    """RINS: fixes the integers on which the reference and the latest LP solution agree. It ignores `size`."""

    def __call__(self, context: Context) -> Restriction | None:
        return None if context.relaxation is None else context.fix(_agreeing(context, [context.relaxation.values]))


@needs("solutions", unit="none")
@dataclass
class Crossover:
    """Fixes the integers on which all references agree. It ignores `size`."""

    def __call__(self, context: Context) -> Restriction | None:
        others = [each.values for each in context.references[1:]]
        return context.fix(_agreeing(context, others)) if others else None


@needs("lp", unit="none", reference=False)
@dataclass
class Rens(Checked):
    """RENS: all roundings of the latest LP solution, if they fix enough. It needs no solution, and ignores `size`."""

    integers_fixed: float = param(0.5, "The least share of the integers that is whole", at_least=0, at_most=1)
    all_fixed: float = param(0.25, "The least share of all variables fixed after propagation", at_least=0, at_most=1)
    refusal: str = memory(str)

    def __call__(self, context: Context) -> Restriction | None:
        model, integers = context.model, context.model.integers
        if context.relaxation is None:
            return None
        values = np.clip(context.relaxation.values, model.lower, model.upper)[integers]
        floor, ceiling = np.floor(values + INTEGRALITY), np.ceil(values - INTEGRALITY)
        whole = np.count_nonzero(floor == ceiling)
        if whole < self.integers_fixed * integers.size:
            self.refusal = (
                f"{whole} of {integers.size} integers are whole in the LP solution, "
                f"and `integers_fixed` asks for {self.integers_fixed:.0%}"
            )
            return None
        roundings = Restriction.bound(integers, floor, ceiling)
        most_left = (1 - self.all_fixed) * model.columns
        if model.columns - whole > most_left and (sub := reduce(model, roundings)) and sub.model.columns > most_left:
            self.refusal = (
                f"rounding fixes {model.columns - sub.model.columns} of {model.columns} variables, "
                f"and `all_fixed` asks for {self.all_fixed:.0%}"
            )
            return None
        return roundings


@needs("lp", unit="radius", size=5, adds_rows=True)
@dataclass
class Dins:
    """DINS: no integer may move farther from the LP solution than the reference is. Of those already close to it, the
    binaries on which the LPs or the references disagree may flip `size` times in all, and the rest are fixed.
    """

    def __call__(self, context: Context) -> Restriction | None:
        model, lp = context.model, context.relaxation
        if lp is None:
            return None
        gap = np.abs(context.values - lp.values)
        far = model.integer & (gap >= 0.5)
        points = [lp.values, (context.root_relaxation or lp).values, *(each.values for each in context.references[1:])]
        soft = model.binary & ~far & ~_agreeing(context, points)
        return (
            Restriction.bound(far, (lp.values - gap)[far], (lp.values + gap)[far])
            & context.fix(model.integer & ~far & ~soft)
            & Distance.around(model, context.values, among=soft).at_most(context.size)
        )


@needs("ball_lp")
@dataclass
class LbRelax:
    """LB-RELAX: frees the integers that the LP of local branching moves most."""

    def __call__(self, context: Context) -> Restriction | None:
        if context.sub_relaxation is None or not context.model.integers.size:
            return None
        moved = np.abs(context.sub_relaxation.values - context.values)
        return context.free_highest(np.where(moved > INTEGRALITY, moved, 0.0))
