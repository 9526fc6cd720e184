"""One move on its way through the pipeline: the arm chosen, the plan made for it, and how that went."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from lnsflow.model.model import Floats
from lnsflow.model.restriction import Restriction
from lnsflow.model.solution import Solution, tolerance
from lnsflow.solvers.protocol import Limits, Outcome, Solver

if TYPE_CHECKING:
    from lnsflow.stages.protocols import Neighborhood


@dataclass(eq=False)
class Arm:
    """What a selector chooses: a move with one of its solvers. The engine keeps the counts."""

    move: str
    solver_name: str
    solver: Solver
    position: int = 0
    """Its place among the phase's arms."""
    pooled: bool = False
    """The solver is one of the phase's `solvers`, which other moves use too."""
    repeat: int = 1
    weight: float = 1.0
    share: float = 0.0
    stalled_share: float = 0.0
    proof_share: float = 0.0
    resumable: bool = False
    calls: int = 0
    seconds: float = 0.0
    running: int = 0
    late_share: float = 0.0


@dataclass(eq=False)
class Plan:
    """A sub-MIP in the making. A diversification may change any field before the neighborhood is built."""

    arm: Arm
    neighborhood: Neighborhood
    references: tuple[Solution, ...]
    size: float
    limits: Limits
    cutoff: float
    """Only solutions with at most this objective count, and such a solution replaces a current reference."""
    hint: Floats | None = None
    must_move: bool = False
    """Exclude the first reference from the sub-MIP, so that a worse solution can come back."""
    extra: Restriction = field(default_factory=Restriction)
    """Intersected with the neighborhood."""
    extra_is_exact: bool = False
    """`extra` is proved to cut off nothing better than the best solution, so a bound under it is a bound for all."""
    restriction: Restriction = field(default_factory=Restriction)
    """What the neighborhood returned; set by the engine."""


@dataclass(frozen=True, eq=False)
class Attempt:
    """A finished move, or one slice of a resumable move."""

    plan: Plan
    outcome: Outcome
    solution: Solution | None = None
    """The best solution of the move that passed the gate."""
    gain: float = 0.0
    """How much the move lowered the best objective; 0 for the first solution."""
    new_best: bool = False
    accepted: bool = False
    seconds: float = 0.0
    """All of the move's time, the neighborhood and the reduction included."""
    bound: float = -math.inf
    """The best bound on the whole model that this sub-MIP has proved so far."""

    @property
    def improves_reference(self) -> bool:
        """Whether the move found a new best solution, or one better than its first reference."""
        if self.new_best or self.solution is None or not self.plan.references:
            return self.new_best
        return self.solution.objective + tolerance(self.solution.objective) < self.plan.references[0].objective
