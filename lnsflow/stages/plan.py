"""One move on its way through the pipeline: the arm chosen, the plan made for it, and how that went."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from lnsflow.model.model import Floats, Indices, no_indices
from lnsflow.model.restriction import Restriction
from lnsflow.model.solution import Solution, tolerance
from lnsflow.parameters import Checked, param
from lnsflow.solvers.protocol import Limits, Outcome, Solver
from lnsflow.stages.context import Neighborhood
from lnsflow.stages.needs import USUAL_SHARE, Unit


@dataclass
class Shares(Checked):
    """The least part of the time that a move gets, whatever the selector thinks of it. No reward shows the worth of an
    LP, a dive or a full solve until it ends. The largest share that applies counts.
    """

    always: float = param(0.0, "At all times", at_least=0, at_most=1)
    continuous: float = param(0.0, "On a model whose variables are mostly continuous", at_least=0, at_most=1)
    stalled: float = param(0.0, "While the search is stalled, or this move's bound is closing", at_least=0, at_most=1)
    closing: float = param(
        0.0, "While both hold. A bound is closing if it rises fast enough for a proof in time", at_least=0, at_most=1
    )
    near: float = param(0.0, "While the search is stalled, and `when: near` holds", at_least=0, at_most=1)
    no_lp: float = param(0.0, "Until the root LP is solved exactly", at_least=0, at_most=1)


@dataclass(eq=False)
class Arm:
    """What a selector chooses: a move with one of its solvers. The engine keeps the counts."""

    move: str
    """The move's name."""
    solver_name: str
    """The solver's key in the phase's `solvers`, or else its registered name."""
    solver: Solver
    """The solver stage."""
    position: int = 0
    """Its place among the phase's arms."""
    pooled: bool = False
    """The solver is one of the phase's `solvers`, which other moves use too."""
    repeat: int = 1
    """The move's `repeat`: calls in a row under `in_turn`."""
    weight: float = 1.0
    """The move's `weight`: how promising it is before anything is known."""
    share: float = 0.0
    """The same as `shares.always`."""
    stalled_share: float = 0.0
    """The same as `shares.stalled`."""
    proof_share: float = 0.0
    """The same as `shares.closing`."""
    resumable: bool = False
    """It is one long solve that runs in slices."""
    calls: int = 0
    """Its finished calls; each slice counts."""
    seconds: float = 0.0
    """The time that those calls took."""
    running: int = 0
    """Its calls that are under way."""
    late_share: float = 0.0
    """The same as `shares.closing`."""
    unit: Unit | None = None
    """How its neighborhood reads a size: `share`, `radius` or `none`; None if that is not declared."""
    default_size: float = USUAL_SHARE
    """Its neighborhood's default size, in that unit."""
    special: bool = False
    """It has a solver of its own, in a phase that has `solvers` for its other moves."""
    after: float = 0.0
    """The move's `after`: the seconds into the phase before which it runs only if no other move applies."""
    shares: Shares = field(default_factory=Shares)
    """The move's `shares` of the time."""


@dataclass(eq=False)
class Plan:
    """A sub-MIP in the making. A diversification may change any field before the neighborhood is built."""

    arm: Arm
    """The move and the solver that the selector chose."""
    neighborhood: Neighborhood
    """The stage that will be asked for the restriction."""
    references: tuple[Solution, ...]
    """The solutions to build around, the main one first."""
    size: float
    """The size that the neighborhood gets, in its unit."""
    limits: Limits
    """When the solver gives up."""
    cutoff: float
    """Only solutions with at most this objective count, and such a solution replaces a current reference."""
    hint: Floats | None = None
    """A point for the solver to start from, with a value for each column."""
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
    """What was solved."""
    outcome: Outcome
    """The solver's answer, in the columns of the whole model."""
    solution: Solution | None = None
    """The best solution of the move that passed the gate."""
    gain: float = 0.0
    """How much the move lowered the best objective, or on a side lineage that one's; 0 for the first solution."""
    new_best: bool = False
    """The move found a new best solution."""
    accepted: bool = False
    """Its solution became the current one."""
    seconds: float = 0.0
    """All of the move's time, the neighborhood and the reduction included."""
    bound: float = -math.inf
    """The best bound on the whole model that this sub-MIP has proved so far."""
    freed: Indices = field(default_factory=no_indices)
    """The integer columns that the neighborhood and the diversification left free."""

    @property
    def improves_reference(self) -> bool:
        """Whether the move found a new best solution, or one better than its first reference."""
        if self.new_best or self.solution is None or not self.plan.references:
            return self.new_best
        return self.solution.objective + tolerance(self.solution.objective) < self.plan.references[0].objective
