"""A worker's job: reduce a sub-MIP, solve it, and carry the answer back to the whole model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lnsflow.errors import describe_stage
from lnsflow.model.check import find_violation, row_excess, snap
from lnsflow.model.extension import cutoff_row
from lnsflow.model.model import Floats, Model
from lnsflow.model.reduction import SubMip, reduce
from lnsflow.model.restriction import Restriction
from lnsflow.model.solution import Relaxation, tolerance
from lnsflow.search.task import Bounded, Found, Message, Task, Waiting
from lnsflow.solvers.answers import UnsupportedError, conclude
from lnsflow.solvers.lp import complete, has_improving_ray
from lnsflow.solvers.protocol import Channel, Job, Outcome, Status

_CHEAP_LP = 10_000
_LP_SECONDS = 5.0


class Link:
    """A worker's end of its line to the coordinator. This one only passes messages on."""

    def __init__(self, send: Callable[[Message], None]) -> None:
        self.send = send

    def incumbent(self) -> Floats | None:
        """The search's best solution, if it changed since the last call."""
        return None

    def wait(self) -> None:
        """Return when the coordinator resumes the task."""


def perform(model: Model, task: Task, link: Link) -> Outcome:
    """Never raises: a failure is an outcome with an `error`."""
    try:
        return _solve(model, task, link)
    except UnsupportedError as error:
        return Outcome(Status.NOTHING, error=str(error), unsupported=True)
    except (Exception, SystemExit) as error:
        return Outcome(Status.NOTHING, error=f"{describe_stage(task.solver)} raised {type(error).__name__}: {error}")


def _solve(model: Model, task: Task, link: Link) -> Outcome:
    restriction, cutoff = task.restriction, task.cutoff
    if not restriction.keeps_objective:
        if np.isfinite(cutoff):
            restriction &= Restriction(rows=(cutoff_row(model, cutoff),))
        cutoff = np.inf
    sub = _sub_mip(model, restriction)
    if sub is None:
        return Outcome(Status.INFEASIBLE, bound=np.inf, finished=True)
    hint = None if task.hint is None else sub.project(task.hint)
    if hint is not None and restriction.elastic.size:
        hint = complete(sub.model, hint, task.limits.seconds)  # gives the slacks their values
    channel = _Translator(sub, link, task)
    job = Job(sub.model, task.limits, cutoff, hint, task.seed, task.live, channel)
    if not sub.model.columns:
        outcome = conclude(job, [np.empty(0)], 0.0, proved=True)
    elif not isinstance(outcome := task.solver(job), Outcome):
        raise TypeError(f"it returned {type(outcome).__name__}, not an Outcome")
    if outcome.unbounded:
        outcome = _settle_unbounded(task, job, outcome)
    return _translate(model, task, sub, outcome)


def _sub_mip(model: Model, restriction: Restriction) -> SubMip | None:
    """The whole model goes to its solver as it is, unless it is of a kind that back ends refuse."""
    if restriction.keeps_objective and restriction.keeps_all_of(model) and _is_plain(model):
        return SubMip.whole(model)
    return reduce(model, restriction)


def _is_plain(model: Model) -> bool:
    ordered = (model.lower <= model.upper).all() and (model.row_lower <= model.row_upper).all()
    return bool(model.columns and ordered and (model.lower < np.inf).all() and (model.upper > -np.inf).all())


def _settle_unbounded(task: Task, job: Job, outcome: Outcome) -> Outcome:
    """Back ends say "infeasible or unbounded". A solution with a ray proves the second; no solution, the first."""
    model = job.model
    costless = replace(job, model=replace(model, cost=np.zeros(model.columns)), cutoff=np.inf, channel=Channel())
    second = task.solver(replace(costless, live=False))
    seconds = outcome.seconds + second.seconds
    if second.status is Status.INFEASIBLE:
        return conclude(job, [], seconds, proved=True)
    points = second.solutions[:1]
    unbounded = bool(points) and has_improving_ray(model, points[0])
    return conclude(replace(job, cutoff=np.inf), points, seconds, finished=True, unbounded=unbounded)


def _translate(model: Model, task: Task, sub: SubMip, outcome: Outcome) -> Outcome:
    """The outcome in the whole model's columns, with only feasible solutions, and a proof only if they bear it out."""
    restriction = task.restriction
    points = [sub.expand(point) for point in outcome.solutions]
    solutions = [point for point in (_make_feasible(model, task, point) for point in points) if point is not None]
    near = None if outcome.near is None else sub.expand(outcome.near)
    relaxation = None if outcome.relaxation is None else _expand(sub, outcome.relaxation)
    outcome = replace(outcome, solutions=tuple(solutions), near=near, relaxation=relaxation)
    if not restriction.keeps_objective:
        outcome = replace(outcome, bound=-np.inf, relaxation=None, unbounded=False)
    if points and not solutions:
        if restriction.elastic.size:
            return replace(outcome, status=Status.FOUND, near=points[0])
        error = (
            f"{describe_stage(task.solver)} returned a wrong solution: {find_violation(model, snap(model, points[0]))}"
        )
        return Outcome(Status.NOTHING, seconds=outcome.seconds, near=points[0], error=error)
    if outcome.status is Status.OPTIMAL and restriction.keeps_objective:
        objective = model.objective(solutions[0]) if solutions else np.inf
        if not objective <= outcome.bound + tolerance(outcome.bound):
            return replace(outcome, status=Status.FOUND if solutions else Status.NOTHING)
    return outcome


def _make_feasible(model: Model, task: Task, point: Floats) -> Floats | None:
    """An LP mends rows that held only within tolerances, and lowers the cost that another objective ignored."""
    snapped = snap(model, point)
    feasible = find_violation(model, snapped) is None
    doubtful = not feasible or not task.restriction.keeps_objective or _leans_on_tolerance(model, snapped)
    if doubtful and (completed := _completed(model, task, point)) is not None:
        return completed
    if feasible:
        return snapped
    unclipped = np.where(model.integer, snapped, point)
    return unclipped if find_violation(model, unclipped) is None else None


def _completed(model: Model, task: Task, point: Floats) -> Floats | None:
    if model.integer.all() or not np.isfinite(point).all():
        return None
    return complete(model, point, None if task.limits.deterministic else _LP_SECONDS)


def _leans_on_tolerance(model: Model, point: Floats) -> bool:
    """Such a point can beat the true optimum in its last digits. That is worth an LP only where one is cheap."""
    return model.matrix.nnz <= _CHEAP_LP and row_excess(model, point).max(initial=0.0) > 1e-9


def _expand(sub: SubMip, relaxation: Relaxation) -> Relaxation:
    reduced_costs = None
    if relaxation.reduced_costs is not None:
        reduced_costs = replace(sub, template=np.zeros(sub.template.size)).expand(relaxation.reduced_costs)
    return replace(relaxation, values=sub.expand(relaxation.values), reduced_costs=reduced_costs)


class _Translator(Channel):
    def __init__(self, sub: SubMip, link: Link, task: Task) -> None:
        self._sub, self._link, self._task = sub, link, task
        self._keeps_objective = task.restriction.keeps_objective

    def solution(self, values: Floats) -> None:
        model = self._sub.model
        completed = _completed(model, self._task, values) if _leans_on_tolerance(model, snap(model, values)) else None
        self._link.send(Found(self._sub.expand(values if completed is None else completed)))

    def bound(self, value: float) -> None:
        if self._keeps_objective:
            self._link.send(Bounded(value))

    def relaxation(self, relaxation: Relaxation) -> None:
        if self._keeps_objective:
            self._link.send(_expand(self._sub, relaxation))

    def incumbent(self) -> Floats | None:
        values = self._link.incumbent()
        if values is None:
            return None
        point = self._sub.project(values)
        return point if find_violation(self._sub.model, point) is None else None

    def wait(self) -> None:
        self._link.send(Waiting())
        self._link.wait()
