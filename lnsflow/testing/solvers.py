"""Holds a solver's answers against a known optimum. A heuristic need not find it, but its claims must be true."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lnsflow.model.check import find_violation
from lnsflow.model.extension import cutoff_row, with_rows
from lnsflow.model.model import Floats, Model
from lnsflow.model.solution import Relaxation, tolerance
from lnsflow.solvers.protocol import Channel, Job, Limits, Outcome, Status
from lnsflow.testing.demands import number, require, require_point, unchanged

_SECONDS = 0.3
"""For a solver with no limit of its own."""
_OFFSET = -100.0


class _Witness(Channel):
    """Keeps what a solver reports on its way, as a run believes that too."""

    def __init__(self) -> None:
        self.solutions: list[Floats] = []
        self.bounds: list[float] = []

    def solution(self, values: Floats) -> None:
        self.solutions.append(np.array(values))

    def bound(self, value: float) -> None:
        self.bounds.append(value)


def check_solver(solver: Any, model: Model, optimum: float, worse: Floats) -> None:
    """`worse` is a solution that is not optimal."""
    limits = solver.limits(10.0)
    require(isinstance(limits, Limits), f"`limits` returned {limits!r:.60}, not Limits")
    plain = Job(model, replace(limits, seconds=limits.seconds or _SECONDS))
    for case, job, truth in _jobs(plain, optimum, worse):
        witness = _Witness()
        with unchanged(job.model, {"job.hint": job.hint}):
            outcome = solver(replace(job, channel=witness))
        try:
            _judge(outcome, witness, job, truth)
        except AssertionError as error:
            raise AssertionError(f"{error} ({case})") from None


def _jobs(plain: Job, optimum: float, worse: Floats) -> Iterator[tuple[str, Job, float]]:
    """Each with its description and its true optimum."""
    model = plain.model
    yield "on the sample model", plain, optimum
    yield "under a cutoff that no solution meets", replace(plain, cutoff=optimum - 1), optimum
    yield "in a live job with a hint that is not optimal", replace(plain, hint=worse.copy(), live=True), optimum
    # The variables that a sub-MIP fixes leave a constant in its objective.
    shifted = replace(plain, model=replace(model, offset=_OFFSET), cutoff=optimum + _OFFSET + 0.25)
    yield "with a constant in the objective, under a cutoff that the optimum meets", shifted, optimum + _OFFSET
    infeasible = with_rows(model, [cutoff_row(model, optimum - 0.25)])
    yield "on an infeasible model, with a hint", replace(plain, model=infeasible, hint=worse.copy()), math.inf


def _judge(outcome: Any, witness: _Witness, job: Job, optimum: float) -> None:
    model = job.model
    require(isinstance(outcome, Outcome), f"it returned {outcome!r:.60}, not an Outcome")
    require(isinstance(outcome.status, Status), f"its status is {outcome.status!r:.60}, not a Status")
    require(outcome.error is None, f"it failed: {outcome.error}")
    number(outcome.seconds, "its seconds are", 0)
    for values in (*outcome.solutions, *witness.solutions):
        require_point(values, model, "each of its solutions")
        require((violation := find_violation(model, values)) is None, f"its solution is wrong: {violation}")
    require(
        outcome.status is not Status.FOUND or len(outcome.solutions) or witness.solutions,
        "it claimed a find, but gave no solution",
    )
    if outcome.near is not None:
        require_point(outcome.near, model, "its point `near`")

    objectives = [model.objective(values) for values in outcome.solutions]
    ceiling = optimum + tolerance(optimum)
    if objectives:
        require(objectives[0] <= min(objectives) + tolerance(objectives[0]), "it must put its best solution first")
    if outcome.status is Status.OPTIMAL:
        require(objectives and objectives[0] <= ceiling, "it wrongly claimed an optimum")
    if outcome.status is Status.INFEASIBLE:
        require(job.cutoff < optimum or optimum == math.inf, "it wrongly claimed infeasibility")
    for bound in (outcome.bound, *witness.bounds):
        require(min(number(bound, "its bound is"), job.cutoff) <= ceiling, "its bound cuts off the optimum")
    if (lp := outcome.relaxation) is not None:
        require(isinstance(lp, Relaxation), f"its relaxation is {lp!r:.60}, not a Relaxation")
        require_point(lp.values, model, "its relaxation")
        require(lp.rough or lp.objective <= ceiling, "its relaxation's objective cuts off the optimum")
