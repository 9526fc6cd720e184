"""From a chosen arm to a sub-MIP: reference, size, acceptance, diversification, neighborhood."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from lnsflow.errors import blame
from lnsflow.model.model import Floats, Model
from lnsflow.model.restriction import Restriction, Row
from lnsflow.model.solution import Solution, tolerance
from lnsflow.search.strategy import Move, Phase
from lnsflow.stages.context import Context
from lnsflow.stages.plan import Arm, Plan
from lnsflow.stages.state import State


def make_plan(arm: Arm, move: Move, phase: Phase, state: State, rng: Generator) -> Plan | None:
    """None if the move does not apply now."""
    with blame(move.reference):
        chosen = move.reference(state, rng)
        if chosen is None:
            return None
        references = tuple(chosen)
        if not all(isinstance(each, Solution) for each in references):
            raise TypeError("it returned something other than solutions")
    if not references and getattr(move.neighborhood, "needs_reference", True):
        return None
    with blame(move.size):
        size = _number(move.size(arm, state))
    with blame(arm.solver):
        limits = arm.solver.limits(state.time_limit)
    if limits.seconds is not None and not arm.resumable:
        limits = replace(limits, seconds=limits.seconds * math.sqrt(phase.stretch(state.model)))
    plan = Plan(arm, move.neighborhood, references, size, limits, math.inf)
    if move.hint and references and not np.isnan(references[0].values).any():
        plan.hint = references[0].values
    _set_cutoff(plan, move, phase, state, rng)
    with blame(phase.diversify):
        phase.diversify(plan, state, rng)
    relaxations = state.relaxation, state.root_relaxation, state.sub_relaxation
    context = Context(state.model, plan.references, plan.size, rng, *relaxations)
    with blame(plan.neighborhood):
        restriction = plan.neighborhood(context)
        if restriction is None:
            return None
        if not isinstance(restriction, Restriction):
            raise TypeError(f"it returned {type(restriction).__name__}, not a Restriction or None")
        restriction.validate(state.model)
    plan.restriction = restriction
    if plan.must_move and plan.references:
        plan.restriction &= exclusion(state.model, restriction, plan.references[0].values, rng)
    return plan


def _number(value: float) -> float:
    if math.isnan(value):
        raise ValueError("it returned NaN")
    return float(value)


def _set_cutoff(plan: Plan, move: Move, phase: Phase, state: State, rng: Generator) -> None:
    if move.cutoff == "none" or state.best is None:
        return
    own = [each.objective for each in plan.references if math.isfinite(each.objective)]
    if move.cutoff == "reference" and plan.references and not own:
        return  # a start under repair is owed its own completion, however good the best solution is
    objective = min(own) if move.cutoff == "reference" and own else state.best.objective
    with blame(phase.accept):
        plan.cutoff = _number(phase.accept(objective, state, rng))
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
