"""Selectors that learn nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lnsflow.parameters import memory
from lnsflow.stages.plan import Arm
from lnsflow.stages.state import State


@dataclass
class InTurn:
    """The moves in their order, each `repeat` times, again and again. One that does not apply loses its turn."""

    _position: int = memory(lambda: -1)
    _left: int = memory(int)

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        same = [arm for arm in arms if arm.position == self._position]
        if same and self._left:
            self._left -= 1
            return same[0]
        arm = next((arm for arm in arms if arm.position > self._position), arms[0])
        self._position, self._left = arm.position, arm.repeat - 1
        return arm


@dataclass
class Random:
    """A random move, in proportion to its `weight`."""

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        weights = np.array([arm.weight for arm in arms])
        return arms[rng.choice(len(arms), p=weights / weights.sum())]


@dataclass
class FairTime:
    """The move that has had the least time for its `weight`. So each gets time in proportion to that."""

    def __call__(self, arms: Sequence[Arm], state: State, rng: Generator) -> Arm:
        return min(arms, key=lambda arm: (arm.seconds + arm.running) / arm.weight)
