"""Rewards: what a finished move was worth, from 0 to 1."""

from dataclasses import dataclass

from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.plan import Attempt
from lnsflow.stages.protocols import Reward
from lnsflow.stages.state import State


@dataclass
class Scores(Checked):
    """A fixed score for each kind of result, as in adaptive large neighborhood search."""

    best: float = param(1.0, "For a new best solution", at_least=0, at_most=1)
    better: float = param(0.4, "For a solution better than the reference", at_least=0, at_most=1)
    accepted: float = param(0.1, "For any other accepted solution", at_least=0, at_most=1)
    rejected: float = param(0.0, "For anything else", at_least=0, at_most=1)

    def __call__(self, attempt: Attempt, state: State) -> float:
        if attempt.new_best:
            return self.best
        if attempt.improves_reference:
            return self.better
        return self.accepted if attempt.accepted else self.rejected


@dataclass
class Gain(Checked):
    """The gain in the best objective, as a share of the largest recent gain."""

    decay: float = param(0.9, "The factor on the largest gain after each move", above=0, at_most=1)
    _largest: float = memory(float)

    def __call__(self, attempt: Attempt, state: State) -> float:
        self._largest = max(self.decay * self._largest, attempt.gain)
        return attempt.gain / self._largest if attempt.gain else float(attempt.new_best)


@dataclass
class PerTime:
    """Another reward, lowered for a slow move: one of average length keeps half of it."""

    reward: Reward = param(help="The reward to lower", factory=Scores)
    _seconds: float = memory(float)
    _calls: int = memory(int)

    def __call__(self, attempt: Attempt, state: State) -> float:
        self._seconds += attempt.seconds
        self._calls += 1
        return self.reward(attempt, state) / (1 + attempt.seconds * self._calls / max(self._seconds, 1e-9))
