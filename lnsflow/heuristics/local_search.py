"""A weighted local search on the rows, which needs no LP."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lnsflow.core.arrays import Problem
from lnsflow.core.library import Tactic
from lnsflow.core.searches import WeightedSearch
from lnsflow.errors import UnsupportedError
from lnsflow.heuristics.walk import STRIDE, SUBSTITUTE_HELP, Walker, walk
from lnsflow.model.objective import objective_step
from lnsflow.model.substitution import Substituted
from lnsflow.parameters import param
from lnsflow.solvers.protocol import Backend, Job, Outcome

_USUAL = Tactic(linear=False, rows=2, moves=30, chain=1, tabu=3, tabu_variation=10, bold=False, cost_rate=0.1)
TACTICS = (
    replace(_USUAL, rows=10, moves=100),
    replace(_USUAL, linear=True, chain=4),
    replace(_USUAL, bold=True, cost_rate=0.01),
    replace(_USUAL, chain=6),
)
_TACTIC_FIELDS = {
    "tabu_base": "tabu",
    "tabu_variation": "tabu_variation",
    "bms_unsat_con": "rows",
    "bms_mtm_unsat_op": "moves",
}
"""The field of each tactic that an entry of `parameters` sets."""


@dataclass
class LocalSearch(Backend):
    """A tabu search in which violated rows gain weight, from the hint if there is one. It has compound moves for
    equalities, and keeps its weights between calls on the whole model. An LP then improves the continuous values.
    It proves nothing. `parameters` may set `tabu_base`, `tabu_variation`, `random_seed`, and the rows and moves
    sampled for a step: `bms_unsat_con` and `bms_mtm_unsat_op`.
    """

    after_first: float | None = param(None, "Stop this many seconds after the first solution", at_least=0)
    substitute: Substituted = param("none", SUBSTITUTE_HELP)

    refused_limits = ("nodes", "stall_nodes")
    takes_quadratic = True
    remembers = True

    def __call__(self, job: Job) -> Outcome:
        for name, value in self.parameters.items():
            if name not in (*_TACTIC_FIELDS, "random_seed") or not isinstance(value, int) or value < 0:
                raise UnsupportedError(f"local_search has no parameter {name!r} that takes the value {value!r}")
        given = {field: self.parameters[name] for name, field in _TACTIC_FIELDS.items() if name in self.parameters}
        changes: dict[str, Any] = {field: min(int(value), 2**30) for field, value in given.items()}
        tactics = tuple(replace(tactic, **changes) for tactic in TACTICS)
        seed, step = int(self.parameters.get("random_seed", job.seed)), objective_step(job.model)
        new = partial(_Tactician, seed=seed, cost_step=step, tactics=tactics)
        return walk(job, tactics, new, self.after_first, self.substitute)


class _Tactician(Walker):
    """Keeps a tactic while it gains. After a stall it returns to the best solution, and tries another for longer."""

    search: WeightedSearch

    def __init__(self, problem: Problem, seed: int, cost_step: float, tactics: tuple[Tactic, ...]) -> None:
        self.search = WeightedSearch(problem, seed, cost_step)
        self._tactics, self._rng = tactics, np.random.default_rng(seed)
        self._gains, self._stalls = np.ones(len(tactics)), np.zeros(len(tactics))
        self._chosen = self._idle = 0
        self._patience = 3.0

    def stride(self) -> None:
        before = self.search.progress
        self.search.run(self._tactics[self._chosen], STRIDE)
        after = self.search.progress
        self._idle += 1
        if (after.violated, after.objective) < (before.violated, before.objective):
            self._gains[self._chosen] += self._stalls.any()
            self._idle = 0
        elif self._idle >= self._patience:
            self._stalls[self._chosen] += 1
            self._chosen = int(np.argmax(np.sqrt(self._gains) / (0.1 + self._stalls)))
            self._idle, self._patience = 0, min(self._patience * 1.1, 50)
            if not after.violated:
                self.search.start_from(self.search.best)
