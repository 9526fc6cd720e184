"""Fix, propagate and repair."""

from dataclasses import dataclass
from functools import partial

from lnsflow.core.arrays import Problem
from lnsflow.core.searches import RepairingSearch
from lnsflow.heuristics.rounding import propagated_rounding
from lnsflow.heuristics.walk import STRIDE, SUBSTITUTE_HELP, Walker, walk
from lnsflow.model.model import Floats
from lnsflow.model.objective import objective_step
from lnsflow.model.substitution import Substituted
from lnsflow.parameters import param
from lnsflow.solvers.answers import refuse_parameters
from lnsflow.solvers.protocol import Backend, Job, Limits, Outcome

_FIRST_COOLING = 8
"""The strides of the first cooling. Each later one is half as long again."""


@dataclass
class RepairSearch(Backend):
    """Mends violated rows one variable at a time, propagating each change as a bound. It starts from the hint if there
    is one. With a solution, it forces variables to move, repairs, and anneals. An LP then improves the continuous
    values. It proves nothing.
    """

    after_first: float | None = param(None, "Stop this many seconds after the first solution", at_least=0)
    heat: float = param(0.3, "The temperature at the start of a cooling, in typical losses of a move", at_least=0)
    substitute: Substituted = param("none", SUBSTITUTE_HELP)

    refused_limits = ("nodes", "stall_nodes")
    takes_quadratic = True
    remembers = True

    def __call__(self, job: Job) -> Outcome:
        refuse_parameters("repair_search", self.parameters)
        new = partial(_Annealer, seed=job.seed, cost_step=objective_step(job.model), heat=self.heat)
        return walk(job, self.heat, new, self.after_first, self.substitute)


def repaired(job: Job, values: Floats, seconds: float) -> list[Floats]:
    """The solutions that a short repair search finds from the rounding of an LP solution. They are reported too."""
    if not seconds or len(job.model.indicators):
        return []
    limits = Limits(seconds, deterministic=job.limits.deterministic)
    guided = Job(job.model, limits, job.cutoff, propagated_rounding(job.model, values), job.seed)
    solutions = RepairSearch(after_first=seconds / 3, substitute="slacks")(guided).solutions[:1]
    for point in solutions:
        job.channel.solution(point)
    return list(solutions)


class _Annealer(Walker):
    search: RepairingSearch

    def __init__(self, problem: Problem, seed: int, cost_step: float, heat: float) -> None:
        self.search, self._heat = RepairingSearch(problem, seed, cost_step), heat
        self._length, self._left = _FIRST_COOLING, 0

    def stride(self) -> None:
        before = self.search.progress
        self.search.run(self._heat * (self._left / self._length) ** 2, STRIDE)
        after = self.search.progress
        if self._left:
            self._left -= 1
        elif not after.violated and after.objective == before.objective:  # it stays cold for as long as that gains
            self._left = self._length = self._length * 3 // 2
            self.search.start_from(self.search.best)
