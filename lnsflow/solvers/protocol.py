"""What every back end is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import ClassVar, Protocol

import numpy as np

from lnsflow.errors import InputError
from lnsflow.model.model import Floats, Model
from lnsflow.model.solution import Relaxation
from lnsflow.parameters import Checked, param

RawParameters = dict[str, bool | int | float | str]
_LEAST_SECONDS = 0.01
"""To some back ends, a limit of 0 means none."""


class Status(StrEnum):
    """How a sub-MIP ended. `INFEASIBLE` means that no solution meets the cutoff; it and `OPTIMAL` are proofs."""

    OPTIMAL = "optimal"
    FOUND = "found"
    INFEASIBLE = "infeasible"
    NOTHING = "nothing"


@dataclass(frozen=True)
class Limits:
    """When a solver gives up."""

    seconds: float | None = None
    """The time of one call."""
    nodes: int | None = None
    """The nodes of its tree."""
    stall_nodes: int | None = None
    """The nodes since its last improvement."""
    solutions: int | None = None
    """The solutions under the cutoff."""
    deterministic: bool = False
    """Count `seconds` in the solver's own units of work, not by the clock."""

    def less(self, spent: float) -> Limits:
        """What is left of these limits after `spent` seconds by the clock."""
        if self.seconds is None or self.deterministic:
            return self
        return replace(self, seconds=max(self.seconds - spent, _LEAST_SECONDS))


class Channel:
    """A running solver's line to the search. This one is not connected, and ignores all that it hears."""

    def solution(self, values: Floats) -> None:
        """Report a solution at once."""

    def bound(self, value: float) -> None:
        """Report a proved lower bound on the sub-MIP."""

    def relaxation(self, relaxation: Relaxation) -> None:
        """Report an LP solution."""

    def nodes(self, count: int) -> None:
        """Report the nodes searched so far."""

    def warn(self, message: str) -> None:
        """Tell the user something, once in a run."""

    def incumbent(self) -> Floats | None:
        """The search's best solution, if it changed since the last call."""
        return None

    def wait(self) -> None:
        """Hand control to the search, and return when it resumes this solver."""


@dataclass(frozen=True, eq=False)
class Job:
    """One call of a solver."""

    model: Model
    """The sub-MIP to minimise, without the columns that its neighborhood fixed."""
    limits: Limits = field(default_factory=Limits)
    """When to give up."""
    cutoff: float = np.inf
    """Only solutions with at most this objective count."""
    hint: Floats | None = None
    """A point to start from. It may be infeasible, or worse than the cutoff."""
    seed: int = 0
    """For the solver's random choices."""
    live: bool = False
    """The job may run long or be cut short, so it reports to `channel` as it goes."""
    channel: Channel = field(default_factory=Channel)
    """The line to the search."""
    careful: bool = False
    """The solver's usual tolerances have given wrong points on this model, so it should use its tightest."""
    longest_added_row: int = 0
    """The entries of the longest row that the neighborhood added, such as a distance."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solver's answer."""

    status: Status
    """How the sub-MIP ended."""
    solutions: tuple[Floats, ...] = ()
    """The best first."""
    bound: float = -np.inf
    """A lower bound on the sub-MIP."""
    relaxation: Relaxation | None = None
    """The solution of its LP."""
    seconds: float = 0.0
    """The time in the back end's own solve call."""
    finished: bool = False
    """No limit cut the solver short, even if that is no proof."""
    unbounded: bool = False
    """The back end suspects that the sub-MIP is unbounded."""
    near: Floats | None = None
    """An infeasible point worth repairing."""
    error: str | None = None
    """Why the back end failed."""
    unsupported: bool = False
    """It would fail in the same way again."""
    witness: str = ""
    """The back end behind the status and the bound, so that another can be asked for a second opinion."""
    ray: Floats | None = None
    """Set by the engine: a checked direction in which the objective falls for ever from the first solution."""
    misled: bool = False
    """The back end got into numerical trouble, or its best point held only within its tolerances."""
    trace: str | None = None
    """Set by the engine: the traceback of what the solver raised."""
    nodes: int | None = None
    """The nodes that it searched, if the back end tells."""

    @property
    def proved(self) -> bool:
        """The status is optimal or infeasible."""
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


class Solver(Protocol):
    """Solves a sub-MIP, in a worker process. Derive from `Backend` to get the usual limits as parameters."""

    def limits(self, time_limit: float) -> Limits:
        """The limits of one call, in a run of `time_limit` seconds."""

    def __call__(self, job: Job) -> Outcome: ...


class Wrapper:
    """A solver that changes the job and hands it to another, whose limits are its own."""

    solver: Solver

    @property
    def repeatable(self) -> bool:
        return getattr(self.solver, "repeatable", True)

    def limits(self, time_limit: float) -> Limits:
        return self.solver.limits(time_limit)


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
    remembers: ClassVar[bool] = False
    """True for a solver that learns from call to call, if each brings the same model."""
    takes_quadratic: ClassVar[bool] = False
    """True for a solver that reads `job.model.quadratic`. Any other gets a linear model in its place."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for limit in self.refused_limits:
            if getattr(self, limit) is not None:
                raise InputError(f"{limit} is a limit that this solver cannot honour")

    def limits(self, time_limit: float) -> Limits:
        shared = None if self.time_share is None else self.time_share * time_limit
        seconds = min((each for each in (self.seconds, shared) if each is not None), default=None)
        return Limits(seconds, self.nodes, self.stall_nodes, self.solutions)
