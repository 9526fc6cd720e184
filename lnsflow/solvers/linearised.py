"""Lets a solver of linear models work on a quadratic one."""

from dataclasses import replace

import numpy as np

from lnsflow.model.extension import with_rows
from lnsflow.model.linearisation import linearise
from lnsflow.model.model import Floats, Model
from lnsflow.model.restriction import Row
from lnsflow.model.risk import find_risk
from lnsflow.model.solution import Relaxation
from lnsflow.solvers.mending import complete, lp_seconds
from lnsflow.solvers.protocol import Job, Outcome, Solver, Status
from lnsflow.solvers.relay import Relay


def takes_quadratic(solver: Solver) -> bool:
    return bool(getattr(solver, "takes_quadratic", False))


def solve_linearised(solver: Solver, job: Job, warning: str | None) -> Outcome:
    """Proofs and bounds count only if the linear model is exact. If it is not, the user gets `warning`, and a QP
    improves the continuous values.
    """
    model, hint = job.model, job.hint
    linear = linearise(model, np.clip(0.0, model.lower, model.upper) if hint is None else hint)
    # A claim about a model whose own numbers are a risk is checked anyway.
    proves = linear.exact and (find_risk(linear.model) is None or find_risk(model) is not None)
    if warning is not None and not linear.exact:
        job.channel.warn(warning)
    channel = _Trimming(job, proves)
    inner = replace(job, model=linear.model, hint=None if hint is None else linear.point, channel=channel)
    if not (linear.exact or (linear.close and hint is not None)):
        inner = replace(inner, cutoff=np.inf)
        if hint is not None and np.isfinite(job.cutoff) and (row := _other_binaries(model, hint)):
            inner = replace(inner, model=with_rows(linear.model, [row]), hint=None)
    outcome = solver(inner)
    if not isinstance(outcome, Outcome):
        return outcome
    points = [point[: model.columns] for point in outcome.solutions]
    if points and not linear.exact and (hint is None or not np.array_equal(points[0], hint)):
        better = complete(model, points[0], lp_seconds(job.limits))
        points += [] if better is None else [better]
    solutions = tuple(sorted((point for point in points if model.objective(point) <= job.cutoff), key=model.objective))
    near = None if outcome.near is None else outcome.near[: model.columns]
    outcome = replace(
        outcome, solutions=solutions, near=near, relaxation=outcome.relaxation and channel.rough(outcome.relaxation)
    )
    if proves and len(solutions) == len(points):
        return outcome
    return replace(outcome, status=Status.FOUND if solutions else Status.NOTHING, bound=-np.inf, unbounded=False)


def _other_binaries(model: Model, values: Floats) -> Row | None:
    """A tangent sees no gain far from its point, so the solver gives the best other choice, for a QP to judge."""
    columns = np.flatnonzero(model.binary & (model.lower < model.upper))
    return Row(columns, 1 - 2 * values[columns], lower=1 - values[columns].sum()) if columns.size else None


class _Trimming(Relay):
    def __init__(self, job: Job, proves: bool) -> None:
        super().__init__(job.channel)
        self._model, self._proves = job.model, proves

    def rough(self, relaxation: Relaxation) -> Relaxation:
        values, costs = relaxation.values[: self._model.columns], relaxation.reduced_costs
        return Relaxation(values, self._model.objective(values), None if costs is None else costs[: values.size], True)

    def solution(self, values: Floats) -> None:
        self._channel.solution(values[: self._model.columns])

    def bound(self, value: float) -> None:
        if self._proves:
            self._channel.bound(value)

    def relaxation(self, relaxation: Relaxation) -> None:
        self._channel.relaxation(self.rough(relaxation))

    def incumbent(self) -> None:
        """The search's solution lacks the added columns."""
