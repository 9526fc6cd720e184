"""Drives a compiled search through one job: its limits, its reports, and its memory of earlier jobs."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from lnsflow.core.arrays import Problem
from lnsflow.core.searches import Search
from lnsflow.model.claims import Claim, Verdict
from lnsflow.model.model import Floats, Model
from lnsflow.model.objective import in_products, without_binary_squares
from lnsflow.model.propagation import Propagator
from lnsflow.model.solution import tolerance
from lnsflow.model.substitution import Substituted, Substitution, substitute
from lnsflow.solvers.answers import conclude, refuse_indicators
from lnsflow.solvers.mending import complete, lp_seconds, mended
from lnsflow.solvers.protocol import Job, Outcome

STRIDE = 500_000
"""The work between two looks at the clock: about two milliseconds."""
_STRIDES_PER_SECOND = 400
"""What a second is worth in a deterministic run."""
_REPORTING = 10
"""A live job searches this many times as long as its last report took, before it reports again."""


class Walker(ABC):
    """A search, and the control of it."""

    search: Search

    @abstractmethod
    def stride(self) -> None:
        """Search for one `STRIDE`."""


SUBSTITUTE_HELP = (
    "Which of the variables that equalities define are replaced by their definitions, and so follow any move"
)

_forms: WeakKeyDictionary[Model, dict[Substituted, Substitution | None]] = WeakKeyDictionary()
_remembered: WeakKeyDictionary[Model, dict[Hashable, Walker]] = WeakKeyDictionary()


def walk(
    job: Job,
    kind: Hashable,
    new: Callable[[Problem], Walker],
    after_first: float | None,
    substituted: Substituted = "none",
) -> Outcome:
    """A worker keeps the walker of each `kind` for as long as the model lives, but not in a deterministic run."""
    refuse_indicators(model := job.model)
    began = time.process_time()
    if (form := _form_of(model, substituted)) is None:
        return conclude(job, [], 0.0, Claim(Verdict.ENDED))
    walkers = {} if job.limits.deterministic else _remembered.setdefault(model, {})
    if (walker := walkers.get((kind, substituted))) is None:
        walker = walkers[kind, substituted] = new(Problem(form.model))
        walker.search.start_from(np.zeros(form.model.columns) if job.hint is None else form.project(job.hint))
    elif job.hint is not None:
        _follow(walker.search, form.model, form.project(job.hint))
    best = _Walk(job, form, walker, after_first).best_point()
    spent = time.process_time() - began
    outcome = conclude(job, _polished(job, best), spent, Claim(Verdict.STOPPED))
    return outcome if best is not None else replace(outcome, near=form.expand(walker.search.best))


def _form_of(model: Model, substituted: Substituted) -> Substitution | None:
    """The model as the search sees it. None if propagation leaves no solution."""
    forms = _forms.setdefault(model, {})
    if substituted not in forms:
        bounds = Propagator(model).tighten(model.lower, model.upper)
        forms[substituted] = bounds and substitute(_within(model, *bounds), substituted)
    return forms[substituted]


def _within(model: Model, lower: Floats, upper: Floats) -> Model:
    """Continuous columns keep their own bounds, as a point on an implied one would be far from the cheap corner."""
    tight = replace(
        without_binary_squares(model),
        lower=np.where(model.integer, lower, model.lower),
        upper=np.where(model.integer, upper, model.upper),
    )
    tight.__dict__["by_column"] = model.by_column
    return tight


def _follow(search: Search, model: Model, hint: Floats) -> None:
    """A hint as good as the search's own best tells it nothing, so it goes on from where it was."""
    own = search.progress.objective
    if not abs(model.objective(hint) - model.offset - own) <= tolerance(min(own, 1e20)):
        search.start_from(hint, afresh=True)


def _polished(job: Job, best: Floats | None) -> list[Floats]:
    """An LP sets the continuous values of new integer ones."""
    model = job.model
    if best is None:
        return []
    decisive = model.integer | in_products(model)
    if model.integer.all() or (job.hint is not None and np.array_equal(best[decisive], job.hint[decisive])):
        return [best]
    completed = complete(model, best, lp_seconds(job.limits))
    return [best] if completed is None else [best, completed]


class _Walk:
    def __init__(self, job: Job, form: Substitution, walker: Walker, after_first: float | None) -> None:
        self._form = form
        self._job, self._walker, self._search, self._after_first = job, walker, walker.search, after_first
        self._strides = self._solutions = 0
        self._best: Floats | None = None
        self._seen = self._next_report = -math.inf
        seconds = job.limits.seconds or (1.0 if job.limits.deterministic else math.inf)
        self._end = self._now() + seconds

    def _now(self) -> float:
        """CPU time counts, as the job may be paused."""
        return self._strides / _STRIDES_PER_SECOND if self._job.limits.deterministic else time.process_time()

    def best_point(self) -> Floats | None:
        job = self._job
        watched = job.live or job.limits.solutions is not None or self._after_first is not None
        while self._now() < self._end and self._solutions < (job.limits.solutions or math.inf):
            moves = self._search.progress.moves
            self._walker.stride()
            self._strides += 1
            if watched and self._now() >= self._next_report:
                self._report()
            if self._search.progress.moves == moves and self._at_cheapest_corner():
                break
        self._take_best()
        return self._best

    def _at_cheapest_corner(self) -> bool:
        model, progress = self._form.model, self._search.progress
        if progress.violated or model.quadratic is not None:
            return False
        costs = model.cost[model.cost != 0]
        return progress.objective <= costs @ np.where(
            costs > 0, model.lower[model.cost != 0], model.upper[model.cost != 0]
        )

    def _report(self) -> None:
        job, began = self._job, self._now()
        if self._take_best() and self._best is not None and job.model.objective(self._best) <= job.cutoff:
            self._solutions += 1
            job.channel.solution(self._best)
            if self._after_first is not None:
                self._end = min(self._end, self._now() + self._after_first)
        incumbent = job.channel.incumbent() if job.live and not job.limits.deterministic else None
        if (
            incumbent is not None
            and job.model.objective(incumbent) - self._form.model.offset < self._search.progress.objective
        ):
            self._search.start_from(self._form.project(incumbent))
            self._seen = self._search.progress.objective
        self._next_report = began + _REPORTING * (self._now() - began)

    def _take_best(self) -> bool:
        """Whether the search has a new solution. One that its sums have wrongly let through is forgotten."""
        progress, model = self._search.progress, self._job.model
        if progress.violated or progress.objective == self._seen:
            return False
        self._seen, values = progress.objective, self._search.best
        point = mended(model, self._form.expand(values), lp_seconds(self._job.limits))
        if point is None:
            self._search.start_from(values if self._best is None else self._form.project(self._best), afresh=True)
            return False
        self._best = point
        return True
