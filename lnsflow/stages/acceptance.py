"""Acceptance rules. Each gives its threshold before the solve, so that the solver can prune with it."""

import math
from collections import deque
from dataclasses import dataclass

from numpy.random import Generator

from lnsflow.model.solution import tolerance
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Attempt
from lnsflow.stages.state import State


def _scale(objective: float) -> float:
    return max(abs(objective), 1.0)


@dataclass
class Improving:
    """Only better solutions."""

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        return state.better_than(objective)


@dataclass
class NotWorse:
    """Equal solutions too, which crosses plateaus."""

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        return objective + 1e-3 * tolerance(objective)


@dataclass
class Always:
    """Any other solution: a random walk."""

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        return math.inf


@dataclass
class SimulatedAnnealing(Checked):
    """A solution worse by d with probability exp(-d / T). T falls geometrically over the phase's time."""

    start: float = param(0.01, "The first temperature, as a share of the objective", above=0)
    end: float = param(0.0001, "The last temperature", above=0)

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        temperature = self.start * (self.end / self.start) ** state.progress * _scale(objective)
        return objective + temperature * rng.exponential()


@dataclass
class RecordToRecord(Checked):
    """Any solution within a margin of the best. The margin changes linearly over the phase's time."""

    start: float = param(0.01, "The first margin, as a share of the best objective", at_least=0)
    end: float = param(0.0, "The last margin", at_least=0)

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        record = objective if state.best is None else state.best.objective
        margin = self.start + (self.end - self.start) * state.progress
        return max(record + margin * _scale(record), state.better_than(objective))


@dataclass
class GreatDeluge(Checked):
    """Any solution below a level that sinks towards the best objective after each move, and any improvement."""

    start: float = param(0.05, "How far the level begins above the first objective, as a share of it", at_least=0)
    rain: float = param(0.05, "The share of its distance to the best that the level sinks", above=0, at_most=1)
    _level: float | None = memory(lambda: None)

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        if self._level is None:
            self._level = objective + self.start * _scale(objective)
        return max(self._level, state.better_than(objective))

    def observe(self, attempt: Attempt, state: State) -> None:
        if self._level is not None and state.best is not None:
            self._level -= self.rain * (self._level - state.best.objective)


@dataclass
class LateAcceptance(Checked):
    """A solution no worse than the current one was `length` moves ago, and any improvement."""

    length: int = param(20, "How many moves it looks back", at_least=1)
    _history: deque[float] = memory(deque)

    def __call__(self, objective: float, state: State, rng: Generator) -> float:
        if not self._history:
            self._history = deque([objective] * self.length, maxlen=self.length)
        return max(self._history[0], state.better_than(objective))

    def observe(self, attempt: Attempt, state: State) -> None:
        if self._history and state.current is not None:
            self._history.append(state.current.objective)
