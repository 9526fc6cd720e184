"""Any solver, on the model as HiGHS's presolve leaves it."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from lnsflow.model.claims import Claim, Verdict
from lnsflow.model.model import Floats, Model
from lnsflow.parameters import param
from lnsflow.solvers.answers import conclude, refuse_indicators
from lnsflow.solvers.highs_model import load
from lnsflow.solvers.lp import mended
from lnsflow.solvers.protocol import Channel, Job, Limits, Outcome, Solver

_NO_PROBING_OR_ENUMERATION = {"presolve_rule_off": 1 << 15 | 1 << 16}


@dataclass
class Presolved:
    """Runs a heuristic on the model as HiGHS's presolve leaves it, where chains of equalities no longer block single
    steps. It passes on no hint and proves nothing.
    """

    solver: Solver = param(help="The solver for the presolved model, with its limits")
    lean: bool = param(False, "Skip probing and enumeration, which can take seconds")

    @property
    def repeatable(self) -> bool:
        return getattr(self.solver, "repeatable", True)

    def limits(self, time_limit: float) -> Limits:
        return self.solver.limits(time_limit)

    def __call__(self, job: Job) -> Outcome:
        refuse_indicators(job.model)
        began = time.process_time()
        options = {} if job.limits.seconds is None else {"time_limit": job.limits.seconds}
        highs = load(job.model, options | (_NO_PROBING_OR_ENUMERATION if self.lean else {}))
        highs.presolve()
        status, channel = highs.getModelPresolveStatus().name, _Postsolver(highs, job)
        if status == "kNotReduced":
            return conclude(job, self.solver(job).solutions, time.process_time() - began, Claim(Verdict.ENDED))
        if status == "kReducedToEmpty":
            channel.solution(np.empty(0))
        elif status == "kReduced":
            smaller = replace(job, model=_model_of(highs.getPresolvedLp()), hint=None, channel=channel)
            for point in self.solver(smaller).solutions[:1]:
                channel.solution(point)
        return conclude(job, channel.points, time.process_time() - began, Claim(Verdict.ENDED))


class _Postsolver(Channel):
    def __init__(self, highs: Any, job: Job) -> None:
        self._highs, self._job = highs, job
        self.points: list[Floats] = []

    def solution(self, values: Floats) -> None:
        import highspy

        solution = highspy.HighsSolution()
        solution.col_value, solution.value_valid = values.tolist(), True
        self._highs.postsolve(solution)
        restored = np.array(self._highs.getSolution().col_value)
        if restored.size == self._job.model.columns and (point := mended(self._job.model, restored)) is not None:
            self.points = sorted([*self.points, point], key=self._job.model.objective)[:1]
            self._job.channel.solution(point)


def _model_of(lp: Any) -> Model:
    entries = (np.array(lp.a_matrix_.value_), np.array(lp.a_matrix_.index_), np.array(lp.a_matrix_.start_))
    matrix = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr()
    integer = np.array([kind.name == "kInteger" for kind in lp.integrality_] or [False] * lp.num_col_)
    sides = (np.array(each) for each in (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
    row_lower, row_upper, lower, upper = sides
    return Model(np.array(lp.col_cost_), matrix, row_lower, row_upper, lower, upper, integer, lp.offset_)
