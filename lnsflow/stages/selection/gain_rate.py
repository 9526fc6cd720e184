"""The bandit that `auto` uses."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.random import Generator

from lnsflow.hooks import hookimpl
from lnsflow.model.solution import relative_gap
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.state import State

_LEAST_DEBT = 0.05
"""Seconds that a move must be behind its share to go first. So moves with small shares start late."""
_FEW_INTEGERS = 100
"""With no more than these, the whole model is no larger than a useful neighborhood."""


@dataclass
class _Tally:
    reward: float = 0.0
    exposure: float = 0.0


@dataclass
class GainRate(Checked):
    """Thompson sampling on the gain per second. It learns each move and each solver apart, so that one call teaches
    about many arms, and it forgets. A move that is behind its share of the time goes first.
    """

    memory_moves: int = param(60, "After this many moves, a reward counts 1/e as much", at_least=1)
    greed: float = param(2.0, "How many observations a full reward counts as; more explores less", above=0)
    trial: float = param(
        1.0, "Seconds of `stalled_share` that a move gets on trust; five times that if a proof is likely", at_least=0
    )
    _moves: defaultdict[str, _Tally] = memory(lambda: defaultdict(_Tally))
    _solvers: defaultdict[str, _Tally] = memory(lambda: defaultdict(_Tally))
    _all: _Tally = memory(_Tally)
    _typical_gain: float = memory(float)
    _debts: dict[Arm, float] = memory(dict)
    _bounds: defaultdict[Arm, list[tuple[float, float]]] = memory(lambda: defaultdict(list))
    _idle_moves: float = memory(float)

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        reserved = [arm for arm in arms if arm.share or arm.stalled_share]
        owed = {arm: self._debts.setdefault(arm, arm.share * 0.2) for arm in reserved}
        if owed and max(owed.values()) > _LEAST_DEBT:
            return max(owed, key=owed.__getitem__)
        weights = {arm.move: arm.weight for arm in arms}
        moves = {move: self._draw(self._moves[move], weight, rng) for move, weight in weights.items()}
        pooled = dict.fromkeys(arm.solver_name for arm in arms if arm.pooled)
        solvers = {name: self._draw(self._solvers[name], 1.0, rng, prior=2.0) for name in pooled}
        best_solver = max(solvers, key=solvers.__getitem__, default=None)
        return max(arms, key=lambda arm: (moves[arm.move], arm.solver_name == best_solver))

    def _draw(self, tally: _Tally, weight: float, rng: Generator, prior: float = 1.0) -> float:
        """A rate relative to that of all moves together, from its gamma posterior."""
        expected = tally.exposure * (self.greed * self._all.reward + 1.0) / (self._all.exposure + 1e-9)
        return rng.gamma(prior + self.greed * tally.reward) / (prior / weight + expected)

    def observe(self, attempt: Attempt, state: State) -> None:
        arm, seconds = attempt.plan.arm, attempt.seconds + 0.005
        reward = self._reward(attempt.gain)
        for tally in (*self._moves.values(), *self._solvers.values(), self._all):
            tally.reward *= 1 - 1 / (self.memory_moves + 1)
            tally.exposure *= 1 - 1 / (self.memory_moves + 1)
        for tally in (self._moves[arm.move], self._all, *([self._solvers[arm.solver_name]] if arm.pooled else [])):
            tally.reward += reward
            tally.exposure += seconds
        if math.isfinite(attempt.bound):
            self._bounds[arm].append((arm.seconds, attempt.bound))
        if not arm.resumable:
            self._idle_moves = (self._idle_moves + 1) * max(0.0, 1 - 2 * reward)
        for other, debt in self._debts.items():
            self._debts[other] = min(2.0, debt + seconds * (self._share(other, state) - (other is arm)))

    def _reward(self, gain: float) -> float:
        """Gains fall by orders of magnitude during a run, so each is judged by the recent ones."""
        if gain <= 0:
            return 0.0
        relative = gain / (self._typical_gain or gain)
        self._typical_gain = gain / relative ** (0.7 if relative < 1 else 0.5)
        return min(2.0, relative**0.6)

    def _share(self, arm: Arm, state: State) -> float:
        if state.best is None or not arm.stalled_share:
            return arm.share
        gap = relative_gap(state.best.objective, state.bound)
        likely = gap < 0.015 or state.model.integers.size <= _FEW_INTEGERS
        stall = min(1.0, (self._idle_moves / (6 if likely else 12 if gap < 0.1 else 30)) ** 2)
        promising = arm.seconds < self.trial * (5 if likely else 1) or self._closes_in_time(arm, state)
        return max(arm.share, arm.stalled_share * stall * (1.0 if promising else 0.05))

    def _closes_in_time(self, arm: Arm, state: State) -> bool:
        """Whether the arm's bound, at its recent pace, meets the best objective before the time limit."""
        history = self._bounds[arm]
        if state.best is None or len(history) < 2:
            return False
        (then, old), (now, new) = history[(len(history) - 1) // 2], history[-1]
        return (state.best.objective - new) * (now - then) < (new - old) * (state.time_limit - state.elapsed)


@hookimpl
def lnsflow_selectors() -> dict[str, type]:
    return {"gain_rate": GainRate}
