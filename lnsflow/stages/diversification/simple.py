"""Diversifications that keep the reference."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from lnsflow.hooks import hookimpl
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Attempt, Plan
from lnsflow.stages.state import State

_FEW = 30


@dataclass
class NoDiversification:
    """Leaves every plan as it is."""

    def __call__(self, plan: Plan, state: State, rng: Generator) -> None:
        return


@dataclass
class Enlarge(Checked):
    """While the search stalls, gives sub-MIPs a larger size and more time. An improvement takes steps back."""

    every: int = param(10, "The stalled moves that make one step", at_least=1)
    size: float = param(1.5, "The factor on the size for each step", at_least=1)
    seconds: float = param(1.5, "The factor on the solver's time limit for each step", at_least=1)
    steps: int = param(6, "The most steps", at_least=1)
    relief: float = param(6.0, "The steps that an improvement takes back; fewer if it is tiny", at_least=0)
    _level: float = memory(float)

    def observe(self, attempt: Attempt, state: State) -> None:
        plan, best = attempt.plan, state.best or state.closest
        if plan.arm.resumable or best is None:
            return
        room = best.objective - state.bound if state.best else math.inf
        merit = min(1.0, attempt.gain / max(0.003 * min(room, 0.1 * abs(best.objective)), 1e-12))
        change = (1 - merit) / self.every - merit * self.relief
        if not attempt.outcome.finished and attempt.seconds >= (plan.limits.seconds or math.inf):
            lower, upper = plan.restriction.bounds_in(state.model)
            if np.count_nonzero(state.model.integer & (lower < upper)) <= _FEW < state.model.columns:
                change = 1.0  # the LP is what takes the time, and a smaller neighborhood would not help
        self._level = min(self.steps, max(0.0, self._level + change))

    def __call__(self, plan: Plan, state: State, rng: Generator) -> None:
        steps = self._level
        plan.size *= self.size**steps
        if plan.limits.seconds is not None:
            plan.limits = replace(plan.limits, seconds=plan.limits.seconds * self.seconds**steps)


@hookimpl
def lnsflow_diversifications() -> dict[str, type]:
    return {"none": NoDiversification, "enlarge": Enlarge}
