"""Diversifications that keep the reference."""

from dataclasses import dataclass, replace

from numpy.random import Generator

from lnsflow.hooks import hookimpl
from lnsflow.parameters import Checked, param
from lnsflow.stages.plan import Plan
from lnsflow.stages.state import State


@dataclass
class NoDiversification:
    """Leaves every plan as it is."""

    def __call__(self, plan: Plan, state: State, rng: Generator) -> None:
        return


@dataclass
class Enlarge(Checked):
    """While the search stalls, gives sub-MIPs a larger size and more time. An improvement resets both."""

    every: int = param(10, "The stalled moves that make one step", at_least=1)
    size: float = param(1.5, "The factor on the size for each step", at_least=1)
    seconds: float = param(1.5, "The factor on the solver's time limit for each step", at_least=1)
    steps: int = param(6, "The most steps", at_least=1)

    def __call__(self, plan: Plan, state: State, rng: Generator) -> None:
        steps = min(self.steps, state.stalled_moves // self.every)
        plan.size *= self.size**steps
        if plan.limits.seconds is not None:
            plan.limits = replace(plan.limits, seconds=plan.limits.seconds * self.seconds**steps)


@hookimpl
def lnsflow_diversifications() -> dict[str, type]:
    return {"none": NoDiversification, "enlarge": Enlarge}
