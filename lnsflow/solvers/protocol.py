"""What every back end is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import ClassVar, Protocol

import numpy as np

from lnsflow.errors import InputError
from lnsflow.model.model import Floats, Model
from lnsflow.model.solution import Relaxation
from lnsflow.parameters import Checked, param

RawParameters = dict[str, bool | int | float | str]


class Status(StrEnum):
    """How a sub-MIP ended. `INFEASIBLE` means that no solution meets the cutoff; it and `OPTIMAL` are proofs."""

    OPTIMAL = "optimal"
    FOUND = "found"
    INFEASIBLE = "infeasible"
    NOTHING = "nothing"


@dataclass(frozen=True)
class Limits:
    """When a solver gives up. With `deterministic`, it counts `seconds` in its own units of work, not by the clock."""

    seconds: float | None = None
    nodes: int | None = None
    stall_nodes: int | None = None
    solutions: int | None = None
    deterministic: bool = False


class Channel:
    """A running solver's line to the search. This one is not connected, and ignores all that it hears."""

    def solution(self, values: Floats) -> None:
        """Report a solution at once."""

    def bound(self, value: float) -> None:
        """Report a proved lower bound on the sub-MIP."""

    def relaxation(self, relaxation: Relaxation) -> None:
        """Report an LP solution."""

    def incumbent(self) -> Floats | None:
        """The search's best solution, if it changed since the last call."""
        return None

    def wait(self) -> None:
        """Hand control to the search, and return when it resumes this solver."""


@dataclass(frozen=True, eq=False)
class Job:
    """Minimise `model`. Only solutions with an objective of at most `cutoff` count.

    `hint` may be infeasible, or worse than the cutoff. A `live` job runs long, so it reports to `channel` as it goes.
    """

    model: Model
    limits: Limits = field(default_factory=Limits)
    cutoff: float = np.inf
    hint: Floats | None = None
    seed: int = 0
    live: bool = False
    channel: Channel = field(default_factory=Channel)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solver's answer. `solutions` has the best first, and `seconds` is the time in the back end's own solve call.

    `finished` says that no limit cut the solver short, even if that is no proof. `unbounded` is a back end's suspicion
    until the worker has proved it. `near` is an infeasible point worth repairing. `error` says why the back end
    failed, and `unsupported` that it would fail in the same way again.
    """

    status: Status
    solutions: tuple[Floats, ...] = ()
    bound: float = -np.inf
    relaxation: Relaxation | None = None
    seconds: float = 0.0
    finished: bool = False
    unbounded: bool = False
    near: Floats | None = None
    error: str | None = None
    unsupported: bool = False

    @property
    def proved(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


class Solver(Protocol):
    """Solves a sub-MIP, in a worker process. Derive from `Backend` to get the usual limits as parameters."""

    def limits(self, time_limit: float) -> Limits:
        """The limits of one call, in a run of `time_limit` seconds."""

    def __call__(self, job: Job) -> Outcome: ...


@dataclass
class Backend(Checked):
    """The parameters that all solvers share."""

    seconds: float | None = param(None, "Time limit of one call", above=0)
    time_share: float | None = param(None, "Time limit of one call, as a share of `time_limit`", above=0, at_most=1)
    nodes: int | None = param(None, "Node limit", at_least=1)
    stall_nodes: int | None = param(None, "Limit on nodes since the last improvement", at_least=1)
    solutions: int | None = param(None, "Stop after this many solutions", at_least=1)
    parameters: RawParameters = param(help="The back end's own parameters, by its names", factory=dict)

    refused_limits: ClassVar[tuple[str, ...]] = ()
    repeatable: ClassVar[bool] = True
    """False for a solver that only the clock can stop. A deterministic run leaves it out."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for limit in self.refused_limits:
            if getattr(self, limit) is not None:
                raise InputError(f"{limit} is a limit that this solver cannot honour")

    def limits(self, time_limit: float) -> Limits:
        shared = None if self.time_share is None else self.time_share * time_limit
        seconds = min((each for each in (self.seconds, shared) if each is not None), default=None)
        return Limits(seconds, self.nodes, self.stall_nodes, self.solutions)
