"""From a chosen arm to a sub-MIP: reference, size, acceptance, diversification, neighborhood."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from lnsflow.errors import blame
from lnsflow.model.model import Floats, Model
from lnsflow.model.restriction import Restriction, Row
from lnsflow.model.solution import Solution, tolerance
from lnsflow.search.strategy import Move, Phase
from lnsflow.stages.context import context_in, limited
from lnsflow.stages.needs import POINTS, Need, missing_lp, references_needed
from lnsflow.stages.plan import Arm, Plan
from lnsflow.stages.protocols import Acceptance
from lnsflow.stages.state import State


@dataclass(frozen=True)
class Lack:
    """Why a move does not apply now. A supply of `need` may mend that, for the move's `size`."""

    cause: str
    need: Need | None = None
    size: float | None = None

    @classmethod
    def of(cls, need: Need, size: float | None = None) -> "Lack":
        return cls(f"it needs {need.phrase}", need, size)


def choose_references(move: Move, state: State, rng: Generator) -> tuple[Solution, ...] | Lack:
    with blame(move.reference):
        chosen = move.reference(state, rng)
        references = () if chosen is None else tuple(chosen)
        if not all(isinstance(each, Solution) for each in references):
            raise TypeError("it returned something other than solutions")
    if chosen is None or len(references) < references_needed(move.neighborhood):
        return _lack_of_references(move, state)
    return references


def make_plan(
    arm: Arm,
    move: Move,
    phase: Phase,
    references: tuple[Solution, ...],
    state: State,
    accept: Acceptance,
    rng: Generator,
) -> Plan | Lack:
    with blame(move.size):
        size = _number(move.size(arm, state))
    if need := missing_lp(move.needs, state):
        return Lack.of(need, size)
    if Need.TREE in move.needs - phase.hosted:
        return Lack.of(Need.TREE)
    with blame(arm.solver):
        limits = arm.solver.limits(state.time_limit)
    if limits.seconds is not None and not arm.resumable:
        solves_lps = not getattr(arm.solver, "remembers", False)
        for_its_lp = solves_lps * phase.lp_times * state.lp_seconds * state.model.continuous_share
        limits = replace(limits, seconds=max(limits.seconds * phase.stretch(state.model), for_its_lp))
    plan = Plan(arm, move.neighborhood, references, size, limits, math.inf)
    if move.hint and references and not np.isnan(references[0].values).any():
        plan.hint = references[0].values
    _set_cutoff(plan, move, accept, state, rng)
    with blame(phase.diversify):
        phase.diversify(plan, state, rng)
    context = context_in(state, plan.references, plan.size, rng)
    with blame(plan.neighborhood):
        restriction = plan.neighborhood(context)
        if restriction is None:
            cause = "its neighborhood did not apply to this model and its solutions"
            if refusal := getattr(plan.neighborhood, "refusal", ""):
                cause = f"its neighborhood did not apply: {refusal}"
            if plan.neighborhood is not move.neighborhood:
                cause = "the diversification gave it no turn"
            return Lack(cause, Need.SOLUTIONS if Need.SOLUTIONS in move.needs else None)
        if not isinstance(restriction, Restriction):
            raise TypeError(f"it returned {type(restriction).__name__}, not a Restriction or None")
        restriction.validate(state.model)
    plan.restriction, plan.limits = restriction, limited(plan.limits, context)
    if plan.must_move and plan.references:
        plan.restriction &= exclusion(state.model, restriction, plan.references[0].values, rng)
    return plan


def _lack_of_references(move: Move, state: State) -> Lack:
    if points := move.needs & POINTS:
        return Lack.of(max(points))
    if state.best is None:
        return Lack.of(Need.SOLUTION)
    return Lack.of(Need.SOLUTIONS) if Need.SOLUTIONS in move.needs else Lack("its reference chose no solution")


def _number(value: float) -> float:
    if math.isnan(value):
        raise ValueError("it returned NaN")
    return float(value)


def _set_cutoff(plan: Plan, move: Move, accept: Acceptance, state: State, rng: Generator) -> None:
    if move.cutoff == "none" or state.best is None:
        return
    own = [each.objective for each in plan.references if math.isfinite(each.objective)]
    if move.cutoff == "reference" and plan.references and not own:
        return  # a start under repair is owed its own completion, however good the best solution is
    objective = min(own) if move.cutoff == "reference" and own else state.best.objective
    with blame(accept):
        plan.cutoff = _number(accept(objective, state, rng))
    if plan.cutoff > objective + 0.1 * tolerance(objective) and plan.cutoff >= objective + state.step:
        plan.must_move, plan.hint = True, None


def exclusion(model: Model, restriction: Restriction, values: Floats, rng: Generator) -> Restriction:
    """Cuts off `values`: some free integer must leave its bound, or a random one between its bounds must move."""
    lower, upper = restriction.bounds_in(model)
    free = model.integer & (lower < upper)
    if restriction.keeps_all_of(model) or not free.any() or (values < lower).any() or (values > upper).any():
        return Restriction()
    direction = free * ((values == lower) * 1.0 - (values == upper))
    if (direction != 0).sum() < free.sum() * rng.random():
        column = rng.choice(np.flatnonzero(free & (direction == 0)))
        direction = np.zeros(model.columns)
        direction[column] = rng.choice([-1.0, 1.0])
    columns = np.flatnonzero(direction)
    return Restriction(rows=(Row(columns, direction[columns], lower=1.0 + float(direction @ values)),))
