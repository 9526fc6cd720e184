"""Supplies what a move needs and its phase does not bring, by running the moves of a phase preset."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Protocol

from lnsflow.heuristics.dive import Dive
from lnsflow.heuristics.rough_dive import RoughDive
from lnsflow.search.planning import Lack
from lnsflow.search.strategy import Phase, Strategy
from lnsflow.solvers.lp import Lp
from lnsflow.stages.needs import Need
from lnsflow.stages.neighborhoods.balls import ZeroObjective
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Attempt
from lnsflow.stages.state import State

PHASE = "supply"
"""The phase under which these moves are recorded."""
_PRESETS = {
    Need.SOLUTION: "first_solution",
    Need.SOLUTIONS: "partner",
    Need.LP: "root_lp",
    Need.REDUCED_COSTS: "root_lp",
    Need.BALL_LP: "ball_lp",
}
_USED_UP = (Need.SOLUTIONS, Need.BALL_LP)
"""These serve one sub-MIP, and are then supplied again."""
_FRUITLESS_IN_A_ROW = 50
"""After so many of those with no new sub-MIP from the moves that asked, more will not help."""


class Supplier(Protocol):
    def serve(self, size: float | None) -> bool:
        """Start one move, at the size of the move that asks unless it has its own. False if none can start now."""


class Supplies:
    """`make` gives the run of a preset, which tells its second argument of each finished move."""

    def __init__(
        self, strategy: Strategy, state: State, make: Callable[[Phase, Callable[[Attempt], None]], Supplier]
    ) -> None:
        self._strategy, self._state, self._make = strategy, state, make
        self._suppliers: dict[str, Supplier] = {}
        self._fruitless: Counter[Need] = Counter()

    def offers(self, need: Need) -> bool:
        if self._strategy.preset is None or (need is Need.SOLUTIONS and not self._strategy.keeps_several):
            return False
        return need in _PRESETS and self._fruitless[need] < _FRUITLESS_IN_A_ROW

    def start(self, lack: Lack) -> bool:
        need, preset = lack.need, self._strategy.preset
        if need is None or preset is None or not self.offers(need):
            return False
        if (name := _PRESETS[need]) not in self._suppliers:
            self._suppliers[name] = self._make(preset(name), partial(self._deliver, need))
        started = self._suppliers[name].serve(lack.size if need is Need.BALL_LP else None)
        self._fruitless[need] += started and need in _USED_UP
        return started

    def used(self, needs: frozenset[Need]) -> None:
        """A move that relies on these supplies has started a sub-MIP."""
        for need in needs:
            self._fruitless[need] = 0
        if Need.BALL_LP in needs and _PRESETS[Need.BALL_LP] in self._suppliers:
            self._state.sub_relaxation = None

    def _deliver(self, need: Need, attempt: Attempt) -> None:
        """The pool may turn a partner down, and a ball that holds everything gives its LP solution as the root's."""
        if need is Need.SOLUTIONS:
            self._state.partner = attempt.solution
        elif need is Need.BALL_LP:
            self._state.sub_relaxation = attempt.outcome.relaxation


def brought_by(phase: Phase) -> set[Need]:
    """What a phase's own moves are there to bring. That is supplied only when nothing else can run."""
    brought = set()
    for move in phase.active_moves.values():
        whole = isinstance(move.neighborhood, Whole)
        for solver in phase.solvers.values() if move.solver is None else [move.solver]:
            if whole and isinstance(solver, Lp | Dive | RoughDive):
                brought |= {Need.LP, Need.REDUCED_COSTS}
            if isinstance(solver, Lp):
                brought |= set() if whole else {Need.BALL_LP}
                continue
            if whole or isinstance(move.neighborhood, ZeroObjective):
                brought.add(Need.SOLUTION)
            if move.cutoff == "none" and move.times is None and Need.SOLUTIONS not in move.needs:
                brought.add(Need.SOLUTIONS)
    return brought
