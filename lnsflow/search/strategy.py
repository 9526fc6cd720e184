"""A strategy as built objects. The fields here are the keys of a strategy file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from lnsflow.compat.spellings import arm_fields
from lnsflow.errors import InputError, StageError
from lnsflow.model.model import Model
from lnsflow.parameters import Checked, memory, param
from lnsflow.search.host import Host, Loop
from lnsflow.search.presolving import Presolve
from lnsflow.solvers.protocol import Solver
from lnsflow.stages.acceptance import Improving
from lnsflow.stages.conditions import Condition
from lnsflow.stages.diversification.simple import NoDiversification
from lnsflow.stages.needs import Need, declaration_of
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Arm, Shares
from lnsflow.stages.pools import BestDistinct
from lnsflow.stages.populations import Single
from lnsflow.stages.protocols import (
    Acceptance,
    Diversification,
    Neighborhood,
    Pool,
    Population,
    Reference,
    Selector,
    Size,
    Stop,
)
from lnsflow.stages.references import ByNeeds
from lnsflow.stages.selection.simple import InTurn
from lnsflow.stages.sizes.simple import Fixed


@dataclass
class Move(Checked):
    """One way to make and solve a sub-MIP."""

    reference: Reference = param(help="The solutions to start from", factory=ByNeeds)
    neighborhood: Neighborhood = param(help="What may change", factory=Whole)
    size: Size = param(help="How much may change", factory=Fixed)
    solver: Solver | None = param(None, "By default each of the phase's `solvers`, or else the run's `solver`")
    cutoff: Literal["reference", "best", "none"] = param("reference", "What the acceptance rule compares with")
    hint: bool = param(True, "Give the solver the first reference to start from")
    repeat: int = param(1, "Calls in a row under `in_turn`", at_least=1)
    times: int | None = param(None, "The most sub-MIPs that this move starts in its phase; 0 turns it off", at_least=0)
    after: float = param(0.0, "Seconds into its phase before which it runs only if no other move applies", at_least=0)
    weight: float = param(1.0, "How promising the move is before anything is known", above=0)
    slice: float | None = param(None, "Pause the solver after these seconds; the next call resumes it", above=0)
    when: tuple[Condition, ...] = param((), "What must hold for it to start")
    shares: Shares = param(help="The least part of the time that it gets", factory=Shares)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.reference, ByNeeds):
            declared = declaration_of(self.neighborhood)
            self.reference = ByNeeds.choose(declared.needs | declared.uses)

    @cached_property
    def needs(self) -> frozenset[Need]:
        """What its stages cannot act without."""
        others = declaration_of(self.reference, "reference").needs | declaration_of(self.size, "size").needs
        return declaration_of(self.neighborhood).needs | others


@dataclass
class Phase(Checked):
    """Moves under one selector. A phase ends when a rule in `stop` holds or no move applies."""

    moves: dict[str, Move] = param(help="The moves, by names of your choice")
    solvers: dict[str, Solver] = param(help="What the selector chooses from for a move with no solver", factory=dict)
    select: Selector = param(help="Chooses the next move", factory=InTurn)
    accept: Acceptance = param(help="Which solutions the search moves to", factory=Improving)
    diversify: Diversification = param(help="What to do when the search is stuck", factory=NoDiversification)
    stop: dict[str, Stop] = param(help="Rules that end the phase, by names of your choice", factory=dict)
    host: Host = param(help="What drives the moves", factory=Loop)
    parallel: bool = param(True, "Run a move on every worker; false for methods where each move depends on the last")
    unit_size: int | None = param(
        None,
        "The size, as nonzeros plus three times the rows and columns, that the phase's times are meant for. On a "
        "larger model, slices and solvers' time limits grow by the square root",
        at_least=1,
    )
    lp_times: float = param(
        0.0,
        "A sub-MIP gets at least this many times the root LP's time, times the share of continuous variables",
        at_least=0,
    )
    population: Population = param(help="The lines of search", factory=Single)

    @property
    def active_moves(self) -> dict[str, Move]:
        return {name: move for name, move in self.moves.items() if move.times != 0}

    @property
    def hosted(self) -> frozenset[Need]:
        """What the host brings, so that it is never supplied."""
        return frozenset(map(Need, getattr(self.host, "brings", ())))

    def wishes(self, move: Move) -> frozenset[Need]:
        """What the stages of a move would make use of, and can do without."""
        stages = {"selector": self.select, "acceptance": self.accept, "diversification": self.diversify}
        others = [declaration_of(stage, kind) for kind, stage in stages.items()]
        return declaration_of(move.neighborhood).uses.union(*(each.needs | each.uses for each in others))

    def arms(self, deterministic: bool) -> list[Arm]:
        """What the selector chooses from: each move with each of its solvers."""
        arms: list[Arm] = []
        for name, move in self.moves.items():
            solvers = self.solvers if move.solver is None else {solver_name(move.solver): move.solver}
            if not solvers:
                raise StageError(f"the move {name!r} has no solver")
            declared, pooled = declaration_of(move.neighborhood), move.solver is None
            for key, solver in solvers.items():
                if not deterministic or getattr(solver, "repeatable", True):
                    arm = Arm(name, key, solver, len(arms), pooled, move.repeat, move.weight, **arm_fields(move.shares))
                    arm.unit, arm.default_size = declared.unit, declared.size
                    arm.resumable, arm.special = move.slice is not None, bool(self.solvers) and not pooled
                    arm.after, arm.shares = move.after, move.shares
                    arms.append(arm)
        return arms

    def stretch(self, model: Model) -> float:
        """The factor on the phase's times for a model of this size; at least 1."""
        return max(1.0, model.size / self.unit_size) ** 0.5 if self.unit_size else 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.moves and isinstance(self.host, Loop):
            raise InputError("moves must hold at least one move")


@dataclass
class Strategy(Checked):
    """Phases that run in order and share one pool."""

    phases: dict[str, Phase] = param(help="The phases, by names of your choice")
    pool: Pool = param(help="Which solutions are kept", factory=BestDistinct)
    stop: dict[str, Stop] = param(help="Rules that end the search, by names of your choice", factory=dict)
    presolve: Presolve | None = param(None, "Search the presolved model; `{}` takes the defaults")
    paper: bool = param(False, "Take the `paper` of each pair such as `{paper: ..., short: ...}`, in any run")
    needs_own_model: list[str] = memory(list)
    """The plugins' stages that must see the user's own model, in words."""
    hear_the_end: list[Any] = memory(list)
    """The stages that have `search_ended`."""
    suppliers: dict[str, Phase] = memory(dict)
    """The presets whose moves supply what its own moves need, by name."""
    warnings: list[str] = memory(list)
    """About its parts that can never work."""

    @property
    def phases_for_a_start(self) -> int:
        """How many phases there are up to the last that reads a partial or infeasible start."""
        phases = enumerate(self.phases.values(), 1)
        reading = (k for k, phase in phases if any(Need.PARTIAL_START in move.needs for move in phase.moves.values()))
        return max(reading, default=0)

    @property
    def keeps_several(self) -> bool:
        return getattr(self.pool, "capacity", None) != 1

    def __post_init__(self) -> None:
        if not self.phases:
            raise InputError("phases must hold at least one phase")


def solver_name(solver: Solver) -> str:
    return getattr(solver, "stage_name", type(solver).__name__.lower())
