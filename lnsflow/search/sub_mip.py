"""Reduces a task's sub-MIP, solves it, and carries the answer back to the whole model."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from lnsflow.errors import describe_stage
from lnsflow.heuristics.rays import few_rows_contradict
from lnsflow.model.check import find_violation, snap
from lnsflow.model.claims import Claim, Verdict, closes
from lnsflow.model.extension import cutoff_row
from lnsflow.model.model import INFINITY, Floats, Model
from lnsflow.model.reduction import SubMip, reduce
from lnsflow.model.restriction import Restriction
from lnsflow.model.risk import find_risk
from lnsflow.model.scaling import with_tight_big_m
from lnsflow.model.solution import Relaxation, tolerance
from lnsflow.model.violation import INTEGRALITY
from lnsflow.search.link import Link
from lnsflow.search.task import Bounded, Counted, Found, Notice, Task, Waiting
from lnsflow.solvers.answers import conclude, looks_feasible
from lnsflow.solvers.linearised import solve_linearised, takes_quadratic
from lnsflow.solvers.lp import improving_ray
from lnsflow.solvers.mending import complete, lp_seconds, mended
from lnsflow.solvers.protocol import Channel, Job, Outcome, Status

_RETRIES = 3
_QUICK = 0.2
"""In seconds. A second look at a proof that took less costs little."""


def solve_task(model: Model, task: Task, link: Link) -> Outcome:
    """A back end that its tolerances misled tries again with care, for as long as each try gives a tighter big M."""
    began, limits = time.monotonic(), task.limits
    outcome = _solve_once(model, task, link)
    for _ in range(_RETRIES):
        hint = best_point(model, outcome.solutions, task.hint)
        if not (outcome.misled and outcome.finished) or (task.careful and (hint is None or hint is task.hint)):
            break
        for point in outcome.solutions[:1]:
            link.send(Found(point))
        task = replace(task, careful=True, hint=hint, limits=limits.less(time.monotonic() - began))
        outcome = joined(model, outcome, replace(_solve_once(model, task, link), misled=True))
        if outcome.proved:
            break
    return replace(outcome, witness="") if _needs_no_witness(model, task, outcome) else outcome


def _needs_no_witness(model: Model, task: Task, outcome: Outcome) -> bool:
    """Whether a checked ray bears out a slow proof of infeasibility, which spares it a second look just as slow."""
    if not task.exhaustive or outcome.bound < np.inf or task.limits.deterministic or outcome.seconds < _QUICK:
        return False
    return find_risk(model) is None and few_rows_contradict(model, outcome.seconds)


def best_point(model: Model, solutions: tuple[Floats, ...], hint: Floats | None) -> Floats | None:
    """The best of `solutions`, or `hint` if it is a solution as good."""
    known = [hint] if hint is not None and find_violation(model, hint) is None else []
    return min([*known, *solutions], key=model.objective, default=None)


def joined(model: Model, first: Outcome, second: Outcome) -> Outcome:
    """The second outcome of a sub-MIP, with the first's solutions and time too."""
    solutions = tuple(sorted((*second.solutions, *first.solutions), key=model.objective))
    status = second.status
    if solutions and not (status is Status.OPTIMAL and solutions[0] is second.solutions[0]):
        status = Status.FOUND
    error = None if solutions else second.error
    return replace(second, status=status, solutions=solutions, seconds=first.seconds + second.seconds, error=error)


def _solve_once(model: Model, task: Task, link: Link) -> Outcome:
    restriction, cutoff = task.restriction, task.cutoff
    if not restriction.keeps_objective:
        if np.isfinite(cutoff):
            restriction &= Restriction(rows=(cutoff_row(model, cutoff),))
        cutoff = np.inf
    sub = _sub_mip(model, restriction, task.lazy is None)
    if sub is None:
        return Outcome(Status.INFEASIBLE, bound=np.inf, finished=True)
    hint = None if task.hint is None else sub.project(task.hint)
    if hint is not None and restriction.elastic.size:
        hint = complete(sub.model, hint, task.limits.seconds)  # gives the slacks their values
    solved = _tightened(sub.model, cutoff, hint) if task.careful else sub.model
    longest = max((row.columns.size for row in task.restriction.rows), default=0)
    channel = _Translator(model, sub, link, task)
    job = Job(solved, task.limits, cutoff, hint, task.seed, task.live, channel, task.careful, longest)
    if task.lazy is None:
        return _translate(model, task, sub, _answer(task, job))
    from lnsflow.search.lazy_solve import LazySolve

    return _translate(
        model, task, sub, LazySolve(partial(_answer, task), job, sub, link, task.exhaustive).outcome(task.lazy)
    )


def _answer(task: Task, job: Job) -> Outcome:
    outcome = _call(task, job)
    return _any_solution(task, job, outcome) if outcome.unbounded else outcome


def _call(task: Task, job: Job) -> Outcome:
    if not job.model.columns:
        return conclude(job, [np.empty(0)], 0.0, Claim(Verdict.OPTIMAL))
    if job.model.quadratic is None or takes_quadratic(task.solver):
        outcome = task.solver(job)
    else:
        warning = (
            f"{describe_stage(task.solver)} cannot handle this quadratic objective, so it solves a linear "
            "approximation and proves nothing; scip can"
        )
        outcome = solve_linearised(
            task.solver, job, warning if task.exhaustive and (job.live or job.hint is None) else None
        )
    if not isinstance(outcome, Outcome):
        raise TypeError(f"it returned {type(outcome).__name__}, not an Outcome")
    return outcome


def _sub_mip(model: Model, restriction: Restriction, all_rows_known: bool) -> SubMip | None:
    """The whole model goes to its solver as it is, unless it is of a kind that back ends refuse."""
    if restriction.keeps_objective and restriction.keeps_all_of(model) and _is_plain(model):
        return SubMip.whole(model)
    return reduce(model, restriction, all_rows_known=all_rows_known)


def _is_plain(model: Model) -> bool:
    ordered = (model.lower <= model.upper).all() and (model.row_lower <= model.row_upper).all()
    return bool(model.columns and ordered and (model.lower < np.inf).all() and (model.upper > -np.inf).all())


def _tightened(model: Model, cutoff: float, hint: Floats | None) -> Model:
    if (known := best_point(model, (), hint)) is not None:
        cutoff = min(cutoff, model.objective(known) + tolerance(model.objective(known)))
    return with_tight_big_m(model, cutoff)


def _any_solution(task: Task, job: Job, outcome: Outcome) -> Outcome:
    """Back ends say "infeasible or unbounded". With no costs, they can only find the first or a plain solution."""
    costless = job.model.with_cost()
    second = _call(task, replace(job, model=costless, cutoff=np.inf, hint=None, live=False, channel=Channel()))
    empty = second.status is Status.INFEASIBLE
    claim = Claim(Verdict.INFEASIBLE if empty else Verdict.NO_OPTIMUM, second.witness)
    return conclude(replace(job, cutoff=np.inf), second.solutions[:1], outcome.seconds + second.seconds, claim)


def _translate(model: Model, task: Task, sub: SubMip, outcome: Outcome) -> Outcome:
    """The outcome in the whole model's columns, with only feasible solutions, and a proof only if they bear it out."""
    restriction = task.restriction
    points = [sub.expand(point) for point in outcome.solutions]
    solutions = [point for point in (_mended(model, task, point) for point in points) if point is not None]
    solutions.sort(key=model.objective if restriction.keeps_objective else lambda _: 0)
    near = None if outcome.near is None else sub.expand(outcome.near)
    relaxation = None if outcome.relaxation is None else _expand(sub, outcome.relaxation)
    # A local search that runs away says nothing, and no back end could make sense of its solution.
    suspect = bool(solutions) and (outcome.unbounded or model.objective(solutions[0]) <= -INFINITY)
    ray = improving_ray(model, solutions[0]) if suspect else None
    outcome = replace(outcome, solutions=tuple(solutions), near=near, relaxation=relaxation, ray=ray)
    if not restriction.keeps_objective:
        outcome = replace(outcome, bound=-np.inf, relaxation=None)
    if points and _is_fractional(model, restriction, points[0]):
        # It is what was asked for. But it is no solution, so nothing is proved optimal.
        under_cutoff = tuple(point for point in solutions if model.objective(point) <= task.cutoff)
        return replace(outcome, status=Status.FOUND, solutions=under_cutoff, near=points[0], ray=None)
    if points and not solutions:
        return _refused(model, task, points[0], outcome)
    if not restriction.keeps_objective:
        return outcome
    objective = model.objective(solutions[0]) if solutions else np.inf
    misled = bool(points) and not closes(model.objective(points[0]), objective)
    if outcome.status is Status.OPTIMAL and not closes(outcome.bound, objective):
        outcome = replace(outcome, status=Status.FOUND if solutions else Status.NOTHING)
    return replace(outcome, misled=misled or outcome.misled)


def _refused(model: Model, task: Task, point: Floats, outcome: Outcome) -> Outcome:
    """A point that fails by the back end's own tolerances is its fault. Otherwise the model's numbers misled it."""
    if task.restriction.elastic.size:
        return replace(outcome, status=Status.FOUND, near=point)
    if find_risk(model) is not None or looks_feasible(model, point):
        return replace(outcome, status=Status.NOTHING, near=point, misled=True)
    error = f"{describe_stage(task.solver)} returned a wrong solution: {find_violation(model, snap(model, point))}"
    return Outcome(Status.NOTHING, seconds=outcome.seconds, near=point, error=error)


def _mended(model: Model, task: Task, point: Floats) -> Floats | None:
    """After a solve with another objective, the LP also lowers the cost that it ignored."""
    if _is_fractional(model, task.restriction, point) and find_violation(model, snap(model, point)):
        return None  # an LP would seldom save this rounding, and each window has many such points
    return mended(model, point, lp_seconds(task.limits), best=not task.restriction.keeps_objective)


def _is_fractional(model: Model, restriction: Restriction, point: Floats) -> bool:
    """Whether the point makes use of the relaxed integers."""
    values = point[restriction.relaxed[model.integer[restriction.relaxed]]]
    return bool((np.abs(values - np.round(values)) > INTEGRALITY).any())


def _expand(sub: SubMip, relaxation: Relaxation) -> Relaxation:
    reduced_costs = None
    if relaxation.reduced_costs is not None:
        reduced_costs = replace(sub, template=np.zeros(sub.template.size)).expand(relaxation.reduced_costs)
    return replace(relaxation, values=sub.expand(relaxation.values), reduced_costs=reduced_costs)


class _Translator(Channel):
    def __init__(self, model: Model, sub: SubMip, link: Link, task: Task) -> None:
        self._model, self._sub, self._link, self._task = model, sub, link, task
        self._keeps_objective = task.restriction.keeps_objective

    def solution(self, values: Floats) -> None:
        if (point := _mended(self._model, self._task, self._sub.expand(values))) is not None:
            self._link.send(Found(point))

    def bound(self, value: float) -> None:
        if self._keeps_objective:
            self._link.send(Bounded(value))

    def relaxation(self, relaxation: Relaxation) -> None:
        if self._keeps_objective:
            self._link.send(_expand(self._sub, relaxation))

    def nodes(self, count: int) -> None:
        self._link.send(Counted(count))

    def warn(self, message: str) -> None:
        self._link.send(Notice(message))

    def incumbent(self) -> Floats | None:
        values = self._link.incumbent()
        if values is None:
            return None
        point = self._sub.project(values)
        return point if looks_feasible(self._sub.model, point) else None

    def wait(self) -> None:
        self._link.send(Waiting())
        self._link.wait()
