"""The papers' rules for the size."""

import math
from dataclasses import dataclass
from typing import Literal

from lnsflow.hooks import hookimpl
from lnsflow.model.solution import Solution
from lnsflow.parameters import Checked, memory, param
from lnsflow.solvers.protocol import Status
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.state import State


@dataclass
class DampedStep(Checked):
    """Polishing's rule: a step up if the reference is the best that was found, a step down if the solver did not get
    that far, none after an improvement. The step decays after each pass, which is the move's `repeat` calls.
    """

    start: float = param(0.5, "The first share of free variables", at_least=0, at_most=1)
    step: float = param(0.2, "The first step", above=0, at_most=1)
    decay: float = param(0.75, "The factor on the step for each pass", above=0, at_most=1)
    smallest: float = param(0.01, "The least step", at_least=0, at_most=1)
    _change: float = memory(float)
    _calls: int = memory(int)

    def __call__(self, arm: Arm, state: State) -> float:
        return round(self.start + self._change, 12)

    def observe(self, attempt: Attempt, state: State) -> None:
        plan = attempt.plan
        step = max(self.smallest, self.step * self.decay ** (self._calls // plan.arm.repeat))
        self._calls += 1
        own = plan.references[0].objective if plan.references else math.inf
        found = math.inf if attempt.solution is None else attempt.solution.objective
        if found < math.inf and found <= state.better_than(own):
            return
        easy = attempt.outcome.proved or own > state.better_than(found)
        self._change = min(1 - self.start, max(-self.start, self._change + (step if easy else -step)))


@dataclass
class LocalBranchingRule(Checked):
    """Local branching's rule: back to `k` after a solution; half of `k` less after a first failure that proved
    nothing, and half of `k` more after any other.
    """

    k: int = param(20, "The usual radius", at_least=1)
    _halves: int = memory(int)
    _diversifying: bool = memory(bool)

    def __call__(self, arm: Arm, state: State) -> float:
        return self.k + self._halves * math.ceil(self.k / 2)

    def observe(self, attempt: Attempt, state: State) -> None:
        if attempt.solution is not None:
            self._halves = 0
        else:
            self._halves += 1 if self._diversifying or attempt.outcome.proved else -1
        self._diversifying = attempt.solution is None


@dataclass
class Ladder(Checked):
    """The ladder of VNS: one step up after each sub-MIP, and back to the bottom after a success or after a sub-MIP
    that ended with nothing.
    """

    step: float = param(1.0, "The first size, and the step", above=0)
    success: Literal["solution", "best"] = param("solution", "A solution of this move, or a new best one of any move")
    _rung: int = memory(int)
    _best: Solution | None = memory(lambda: None)

    def __call__(self, arm: Arm, state: State) -> float:
        if self.success == "best" and state.best is not self._best:
            self._rung, self._best = 0, state.best
        return self.step * (self._rung + 1)

    def observe(self, attempt: Attempt, state: State) -> None:
        succeeded = self.success == "solution" and attempt.solution is not None
        self._rung = 0 if succeeded or attempt.outcome.status is Status.NOTHING else self._rung + 1


@dataclass
class Halving(Checked):
    """Halves after each sub-MIP, and starts again with each new best solution."""

    start: float = param(10.0, "The first size", above=0)
    _halvings: int = memory(int)
    _best: Solution | None = memory(lambda: None)

    def __call__(self, arm: Arm, state: State) -> float:
        if state.best is not self._best:
            self._halvings, self._best = 0, state.best
        return self.start * 0.5**self._halvings

    def observe(self, attempt: Attempt, state: State) -> None:
        self._halvings += 1


@hookimpl
def lnsflow_sizes() -> dict[str, type]:
    return {"damped_step": DampedStep, "local_branching": LocalBranchingRule, "ladder": Ladder, "halving": Halving}
