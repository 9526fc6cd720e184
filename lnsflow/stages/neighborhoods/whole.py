"""The neighborhoods at the two ends of the scale."""

from dataclasses import dataclass

from lnsflow.model.restriction import Restriction
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs


@needs(unit="none", reference=False)
@dataclass
class Whole:
    """No restriction: the solver gets the whole model, so its bounds and proofs hold for it."""

    def __call__(self, context: Context) -> Restriction:
        return Restriction()


@needs(unit="none")
@dataclass
class Continuous:
    """Fixes every integer variable, so that only the continuous ones change."""

    def __call__(self, context: Context) -> Restriction | None:
        return None if context.model.integer.all() else context.fix(context.model.integer)
