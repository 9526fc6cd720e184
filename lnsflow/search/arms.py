"""What a phase's selector chooses from: each move with each of its solvers."""

from lnsflow.errors import StageError
from lnsflow.search.strategy import Phase
from lnsflow.solvers.protocol import Solver
from lnsflow.stages.needs import declaration_of
from lnsflow.stages.plan import Arm
from lnsflow.stages.released import shares_of


def solver_name(solver: Solver) -> str:
    return getattr(solver, "stage_name", type(solver).__name__.lower())


def arms_of(phase: Phase, deterministic: bool) -> list[Arm]:
    arms: list[Arm] = []
    for name, move in phase.moves.items():
        solvers = phase.solvers if move.solver is None else {solver_name(move.solver): move.solver}
        if not solvers:
            raise StageError(f"the move {name!r} has no solver")
        declared, pooled = declaration_of(move.neighborhood), move.solver is None
        for key, solver in solvers.items():
            if not deterministic or getattr(solver, "repeatable", True):
                arm = Arm(
                    name, key, solver, len(arms), pooled, move.repeat, move.weight, **shares_of(move, move.reserves)
                )
                arm.unit, arm.default_size = declared.unit, declared.size
                arm.resumable, arm.special = move.slice is not None, bool(phase.solvers) and not pooled
                arms.append(arm)
    return arms
