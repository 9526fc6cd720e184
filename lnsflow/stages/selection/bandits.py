"""Selectors that learn from a reward."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lnsflow.errors import blame
from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.protocols import Reward
from lnsflow.stages.selection.rewards import Scores
from lnsflow.stages.state import State


@dataclass
class _Tally:
    calls: int = 0
    total: float = 0.0

    @property
    def mean(self) -> float:
        """An arm that was never tried looks best."""
        return self.total / self.calls if self.calls else math.inf


@dataclass
class _Learner(Checked):
    reward: Reward = param(help="What a finished move was worth", factory=Scores)
    _tallies: defaultdict[Arm, _Tally] = memory(lambda: defaultdict(_Tally))

    def observe(self, attempt: Attempt, state: State) -> None:
        with blame(self.reward):
            reward = self.reward(attempt, state)
            if not 0 <= reward <= 1:
                raise ValueError(f"it returned {reward}, not a number from 0 to 1")
        tally = self._tallies[attempt.plan.arm]
        tally.calls += 1
        tally.total += reward
        self._learn(attempt.plan.arm, reward)

    def _learn(self, arm: Arm, reward: float) -> None:
        """For selectors that need more than the tallies."""


def _highest(arms: Sequence[Arm], scores: Sequence[float], rng: Generator) -> Arm:
    return arms[rng.choice(np.flatnonzero(np.array(scores) == max(scores)))]


@dataclass
class _Wheel(_Learner):
    reaction: float = param(0.2, "How far a weight moves towards the reward in one update", above=0, at_most=1)
    floor: float = param(0.01, "The least weight, so that no move is lost for good", above=0)
    _weights: dict[Arm, float] = memory(dict)

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        weights = np.maximum([self._weights.get(arm, arm.weight) for arm in arms], self.floor)
        return arms[rng.choice(len(arms), p=weights / weights.sum())]

    def _update(self, arm: Arm, reward: float) -> None:
        self._weights[arm] = (1 - self.reaction) * self._weights.get(arm, arm.weight) + self.reaction * reward


@dataclass
class Roulette(_Wheel):
    """A move in proportion to its weight, which follows each of its rewards."""

    def _learn(self, arm: Arm, reward: float) -> None:
        self._update(arm, reward)


@dataclass
class SegmentedRoulette(_Wheel):
    """A move in proportion to its weight, which follows its mean reward after each segment of moves."""

    segment: int = param(20, "The moves in a segment", at_least=1)

    def _learn(self, arm: Arm, reward: float) -> None:
        if sum(tally.calls for tally in self._tallies.values()) >= self.segment:
            for used, tally in self._tallies.items():
                self._update(used, tally.mean)
            self._tallies.clear()


@dataclass
class EpsilonGreedy(_Learner):
    """The move with the best mean reward, but now and then a random one."""

    epsilon: float = param(0.1, "The chance of a random move", at_least=0, at_most=1)

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        if rng.random() < self.epsilon:
            return arms[int(rng.integers(len(arms)))]
        return _highest(arms, [self._tallies[arm].mean for arm in arms], rng)


@dataclass
class Ucb(_Learner):
    """The move with the highest upper confidence bound on its mean reward."""

    exploration: float = param(0.5, "The factor on the confidence term; UCB1 has 1.414", at_least=0)

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        tallies = [self._tallies[arm] for arm in arms]
        spread = math.log(max(1, sum(tally.calls for tally in tallies)))
        bounds = [tally.mean + self.exploration * math.sqrt(spread / max(1, tally.calls)) for tally in tallies]
        return _highest(arms, bounds, rng)


@dataclass
class Exp3(_Learner):
    """Exponential weights, mixed with a random choice. It does not assume that rewards keep their distribution."""

    gamma: float = param(0.2, "The share of random choice, and the learning rate", above=0, at_most=1)
    _logs: defaultdict[Arm, float] = memory(lambda: defaultdict(float))
    _rates: dict[Arm, float] = memory(dict)

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        logs = np.array([self._logs[arm] + math.log(arm.weight) for arm in arms])
        weights = np.exp(logs - logs.max())
        chances = (1 - self.gamma) * weights / weights.sum() + self.gamma / len(arms)
        chosen = rng.choice(len(arms), p=chances)
        self._rates[arms[chosen]] = self.gamma / (len(arms) * chances[chosen])
        return arms[chosen]

    def _learn(self, arm: Arm, reward: float) -> None:
        self._logs[arm] += self._rates.get(arm, 0.0) * reward


@dataclass
class Thompson(_Learner):
    """The move with the highest draw from the beta posterior of its mean reward."""

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        tallies = [self._tallies[arm] for arm in arms]
        return _highest(arms, [rng.beta(1 + tally.total, 1 + tally.calls - tally.total) for tally in tallies], rng)
