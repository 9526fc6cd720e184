"""What all adapters share: how a cutoff and a hint reach a back end, and how its answer becomes an outcome."""

from collections.abc import Iterable

import numpy as np

from lnsflow.model.check import find_violation
from lnsflow.model.extension import cutoff_row, with_rows
from lnsflow.model.model import Floats, Model
from lnsflow.model.objective import objective_step
from lnsflow.model.solution import tolerance
from lnsflow.solvers.protocol import Job, Limits, Outcome, Status

GAP = 1e-7
"""The relative and absolute gap at which back ends stop: well inside `OPTIMALITY`."""
NODES_PER_SECOND = 100
"""What a second is worth in a deterministic run, for back ends that cannot count their work."""


class UnsupportedError(Exception):
    """The back end cannot take this model or this parameter."""


def refuse_indicators(model: Model) -> None:
    if len(model.indicators):
        raise UnsupportedError(
            "some indicator rows, SOS sets or semi-continuous variables have no bounds, which all solvers but scip need"
        )


def usable_hint(job: Job) -> Floats | None:
    """The hint if it is feasible; but none under a limit on solutions, as back ends would count it as one."""
    if job.hint is None or job.limits.solutions is not None or find_violation(job.model, job.hint) is not None:
        return None
    return job.hint


def model_under_cutoff(job: Job, hint: Floats | None) -> Model:
    """For back ends with no cutoff of their own. A hint at the cutoff prunes as well as a row, and costs nothing."""
    if not np.isfinite(job.cutoff):
        return job.model
    excess = np.inf if hint is None else job.model.objective(hint) - job.cutoff
    if excess <= tolerance(job.cutoff) or excess <= objective_step(job.model):
        return job.model
    return with_rows(job.model, [cutoff_row(job.model, job.cutoff)])


def clock_and_nodes(limits: Limits) -> tuple[float | None, int | None]:
    """The limits on seconds and nodes, with seconds turned into nodes in a deterministic run."""
    if not limits.deterministic or limits.seconds is None:
        return limits.seconds, limits.nodes
    nodes = max(1, round(limits.seconds * NODES_PER_SECOND))
    return None, min(nodes, limits.nodes or nodes)


def conclude(
    job: Job,
    points: Iterable[Floats],
    seconds: float,
    *,
    proved: bool = False,
    finished: bool = False,
    bound: float = -np.inf,
    unbounded: bool = False,
) -> Outcome:
    """The outcome of a solve that gave `points`. `proved` says that nothing better under the cutoff exists."""
    objective = job.model.objective
    solutions = tuple(sorted((point for point in points if objective(point) <= job.cutoff), key=objective))
    if proved:
        status = Status.OPTIMAL if solutions else Status.INFEASIBLE
        bound = objective(solutions[0]) if solutions else job.cutoff
    else:
        status = Status.FOUND if solutions else Status.NOTHING
        bound = min(bound, job.cutoff) if abs(bound) < 1e19 else -np.inf
    return Outcome(status, solutions, bound, seconds=seconds, finished=proved or finished, unbounded=unbounded)
