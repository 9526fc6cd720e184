"""Stopping rules. The time limit and a proof end every search without one."""

from dataclasses import dataclass

from lnsflow.errors import InputError
from lnsflow.model.solution import relative_gap, tolerance
from lnsflow.parameters import Checked, param
from lnsflow.stages.state import State


@dataclass
class Time(Checked):
    """After some time: since the phase began, or in a strategy's own `stop` since the run began."""

    seconds: float | None = param(None, "The time", at_least=0)
    share: float | None = param(None, "The time as a share of `time_limit`", at_least=0, at_most=1)
    unless_feasible: bool = param(False, "Only if there is no solution by then")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.seconds is None and self.share is None:
            raise InputError("seconds or share must be given")

    def __call__(self, state: State) -> bool:
        if self.unless_feasible and state.best is not None:
            return False
        spent = state.elapsed - state.phase_began
        if self.seconds is not None and spent >= self.seconds:
            return True
        return self.share is not None and spent >= self.share * state.time_limit


@dataclass
class Moves(Checked):
    """After a number of moves: of the phase, or in a strategy's own `stop` of the run."""

    count: int = param(100, "The number of moves", at_least=0)

    def __call__(self, state: State) -> bool:
        return state.phase_moves >= self.count


@dataclass
class Stall(Checked):
    """When the best solution has not improved for a number of moves, or for some time."""

    moves: int | None = param(None, "Moves without an improvement", at_least=1)
    seconds: float | None = param(None, "Seconds without an improvement", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.moves is None and self.seconds is None:
            raise InputError("moves or seconds must be given")

    def __call__(self, state: State) -> bool:
        if self.moves is not None and state.stalled_moves >= self.moves:
            return True
        return self.seconds is not None and state.stalled_seconds >= self.seconds


@dataclass
class Target:
    """When a solution is as good as a target."""

    objective: float = param(help="The target, in the model's own sense")

    def __call__(self, state: State) -> bool:
        target = self.objective / state.sign
        return state.best is not None and state.best.objective <= target + 1e-3 * tolerance(target)


@dataclass
class Gap(Checked):
    """When the gap between the best solution and the proved bound is small enough."""

    at_most: float = param(0.01, "The gap, as a fraction", at_least=0, at_most=1)

    def __call__(self, state: State) -> bool:
        return state.best is not None and relative_gap(state.best.objective, state.bound) <= self.at_most


@dataclass
class AbsoluteGap(Checked):
    """When the proved bound is within a distance of the best solution's objective."""

    at_most: float = param(help="The distance, in the units of the objective", at_least=0)

    def __call__(self, state: State) -> bool:
        return state.best is not None and (state.best.objective - state.bound) * abs(state.sign) <= self.at_most


@dataclass
class Feasible:
    """As soon as there is a solution."""

    def __call__(self, state: State) -> bool:
        return state.best is not None
