"""The bandit that `auto` uses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.random import Generator

from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.protocols import Learner, Lessons
from lnsflow.stages.state import State

_RECALLED_SECONDS = 2.0
"""What an earlier run counts as, however long it was."""


@dataclass
class _Rate:
    reward: float = 0.0
    exposure: float = 0.0


@dataclass
class GainRate(Checked, Learner):
    """Thompson sampling on the gain per second. It learns each move and each solver apart, so that one call teaches
    about many arms, and it forgets.
    """

    memory_moves: int = param(60, "After this many moves, a reward counts 1/e as much", at_least=1)
    greed: float = param(2.0, "How many observations a full reward counts as; more explores less", above=0)
    optimism: float = param(1.0, "Gains that all moves are credited with; more turns to untried moves sooner", above=0)
    turn: float = param(0.0, "A move that finishes early goes again until it has had these seconds", at_least=0)
    _again: Arm | None = memory(lambda: None)
    _open_turns: dict[Arm, float] = memory(dict)
    _moves: defaultdict[str, _Rate] = memory(lambda: defaultdict(_Rate))
    _solvers: defaultdict[str, _Rate] = memory(lambda: defaultdict(_Rate))
    _all: _Rate = memory(_Rate)
    _typical_gain: float = memory(float)
    _whole_run: defaultdict[str, _Rate] = memory(lambda: defaultdict(_Rate))

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        again, self._again = self._again, None
        if again is not None and again in arms:
            return again
        weights = {arm.move: arm.weight for arm in arms}
        moves = {move: self._draw(self._moves[move], weight, rng) for move, weight in weights.items()}
        pooled = dict.fromkeys(arm.solver_name for arm in arms if arm.pooled)
        solvers = {name: self._draw(self._solvers[name], 1.0, rng, prior=2.0) for name in pooled}
        best_solver = max(solvers, key=solvers.__getitem__, default=None)
        move = max(moves, key=moves.__getitem__)
        if not self._moves[move].exposure:  # the first seconds are too dear to leave the order to chance
            untried = (each for each in moves if not self._moves[each].exposure)
            move = max(untried, key=lambda each: (weights[each], moves[each]))
        return max(arms, key=lambda arm: (arm.move == move, arm.solver_name == best_solver))

    def _draw(self, tally: _Rate, weight: float, rng: Generator, prior: float = 1.0) -> float:
        """A rate relative to that of all moves together, from its gamma posterior."""
        expected = tally.exposure * (self.greed * self._all.reward + self.optimism) / (self._all.exposure + 1e-9)
        return rng.gamma(prior + self.greed * tally.reward) / (prior / weight + expected)

    def observe(self, attempt: Attempt, state: State) -> None:
        arm, seconds = attempt.plan.arm, attempt.seconds + 0.005
        reward = self._reward(attempt.gain, state.worthwhile_gain / 3)
        in_a_row = self._open_turns.pop(arm, 0.0) + seconds
        if attempt.outcome.finished and in_a_row < self.turn:
            self._again, self._open_turns[arm] = arm, in_a_row
        for tally in (*self._moves.values(), *self._solvers.values(), self._all):
            tally.reward *= 1 - 1 / (self.memory_moves + 1)
            tally.exposure *= 1 - 1 / (self.memory_moves + 1)
        for tally in (self._moves[arm.move], self._all, *([self._solvers[arm.solver_name]] if arm.pooled else [])):
            tally.reward += reward
            tally.exposure += seconds
        if arm.pooled and not attempt.outcome.finished:  # or a back end that gives up at once would seem cheap to try
            self._solvers[arm.solver_name].exposure += max(0.0, (attempt.plan.limits.seconds or 0.0) - seconds)
        for key in ("all ", f"move {arm.move}", *([f"solver {arm.solver_name}"] if arm.pooled else [])):
            self._whole_run[key].reward += reward
            self._whole_run[key].exposure += seconds

    def lessons(self, state: State) -> Lessons:
        """Of the whole run. Its recent moves show only what pays in a stall, which the next search is far from."""
        weight = _RECALLED_SECONDS / max(_RECALLED_SECONDS, self._whole_run["all "].exposure)
        return {key: [weight * each.reward, weight * each.exposure] for key, each in self._whole_run.items()}

    def recall(self, lessons: Lessons) -> None:
        for key, figures in lessons.items():
            kind, _, name = key.partition(" ")
            tally = self._all if kind == "all" else (self._moves if kind == "move" else self._solvers)[name]
            tally.reward, tally.exposure = figures
            self._whole_run[key] = _Rate(*figures)

    def _reward(self, gain: float, least_typical: float) -> float:
        """Gains fall by orders of magnitude during a run, so each is judged by the recent ones, unless all are tiny."""
        if gain <= 0:
            return 0.0
        relative = gain / (self._typical_gain or gain)
        self._typical_gain = gain / relative ** (0.7 if relative < 1 else 0.5)
        return min(2.0, min(relative, gain / least_typical) ** 0.6)
