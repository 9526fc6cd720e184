"""The bandit that `auto` uses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.random import Generator

from lnsflow.hooks import hookimpl
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.state import State


@dataclass
class _Tally:
    reward: float = 0.0
    exposure: float = 0.0


@dataclass
class GainRate(Checked):
    """Thompson sampling on the gain per second. It learns each move and each solver apart, so that one call teaches
    about many arms, and it forgets. A move that is behind its `share` of the time goes first.
    """

    memory_moves: int = param(60, "After this many moves, a reward counts 1/e as much", at_least=1)
    greed: float = param(2.0, "How many observations a full reward counts as; more explores less", above=0)
    proof_share: float = param(
        0.6, "The share of a move that will prove optimality in time, at its pace", at_least=0, at_most=1
    )
    _moves: defaultdict[str, _Tally] = memory(lambda: defaultdict(_Tally))
    _solvers: defaultdict[str, _Tally] = memory(lambda: defaultdict(_Tally))
    _all: _Tally = memory(_Tally)
    _typical_gain: float = memory(float)
    _spent: float = memory(float)
    _bounds: defaultdict[str, list[tuple[float, float]]] = memory(lambda: defaultdict(list))

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        owed = {arm: self._share(arm, state) * self._spent - arm.seconds for arm in arms if arm.share}
        if owed and max(owed.values()) > 0:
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

    def _share(self, arm: Arm, state: State) -> float:
        history = self._bounds[arm.move]
        if state.best is None or len(history) < 2:
            return arm.share
        (then, old), (now, new) = history[(len(history) - 1) // 2], history[-1]
        pace = (new - old) / max(now - then, 1e-9)
        in_time = state.best.objective - new < 2 * pace * (state.time_limit - state.elapsed)
        stalled = state.stalled_seconds / max(state.elapsed, 1e-9)
        return max(arm.share, self.proof_share * min(1.0, 2 * stalled)) if in_time else arm.share

    def observe(self, attempt: Attempt, state: State) -> None:
        arm, seconds = attempt.plan.arm, attempt.seconds + 0.005
        self._spent += seconds
        if attempt.bound > -float("inf") and arm.share:
            self._bounds[arm.move].append((arm.seconds, attempt.bound))
        reward = 0.0
        if attempt.gain > 0:  # gains fall by orders of magnitude during a run, so judge each by the recent ones
            relative = attempt.gain / (self._typical_gain or attempt.gain)
            reward = min(2.0, relative**0.6)
            self._typical_gain = attempt.gain / relative ** (0.7 if relative < 1 else 0.5)
        for tally in (*self._moves.values(), *self._solvers.values(), self._all):
            tally.reward *= 1 - 1 / (self.memory_moves + 1)
            tally.exposure *= 1 - 1 / (self.memory_moves + 1)
        for tally in (self._moves[arm.move], self._all, *([self._solvers[arm.solver_name]] if arm.pooled else [])):
            tally.reward += reward
            tally.exposure += seconds


@hookimpl
def lnsflow_selectors() -> dict[str, type]:
    return {"gain_rate": GainRate}
