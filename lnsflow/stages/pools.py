"""Pool policies: which solutions are kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lnsflow.model.solution import Solution
from lnsflow.parameters import Checked, param
from lnsflow.stages.state import State


def _keep_apart(members: Sequence[Solution], solution: Solution, state: State, distance: float) -> list[Solution]:
    """The members and the solution, best first; of two that differ in fewer than `distance` integers, the better."""
    integer = state.model.integer
    near = [each for each in members if np.count_nonzero((each.values != solution.values) & integer) < distance]
    if any(each.objective <= solution.objective for each in near):
        return list(members)
    return sorted([solution, *(each for each in members if each not in near)], key=lambda each: each.objective)


@dataclass
class BestOnly:
    """Only the best solution."""

    capacity = 1

    def __call__(self, members: Sequence[Solution], solution: Solution, state: State) -> Sequence[Solution]:
        return [min([*members, solution], key=lambda each: each.objective)]


@dataclass
class BestDistinct(Checked):
    """The best solutions that differ in some integer variable."""

    capacity: int = param(20, "How many are kept", at_least=1)

    def __call__(self, members: Sequence[Solution], solution: Solution, state: State) -> Sequence[Solution]:
        return _keep_apart(members, solution, state, 1)[: self.capacity]


@dataclass
class Diverse(Checked):
    """The best solutions that lie some distance apart."""

    capacity: int = param(20, "How many are kept", at_least=1)
    distance: int = param(10, "In how many integer variables any two members differ at least", at_least=1)

    def __call__(self, members: Sequence[Solution], solution: Solution, state: State) -> Sequence[Solution]:
        return _keep_apart(members, solution, state, self.distance)[: self.capacity]
