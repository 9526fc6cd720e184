"""Any MIP back end of OR-Tools' MPSolver, loaded in bulk."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from lnsflow.errors import InputError
from lnsflow.hooks import hookimpl
from lnsflow.model.model import Floats, Model
from lnsflow.parameters import param
from lnsflow.solvers.answers import GAP, UnsupportedError, conclude, model_under_cutoff, refuse_indicators, usable_hint
from lnsflow.solvers.protocol import Backend, Job, Outcome

_OWN_ADAPTERS = {"scip": "scip", "sat": "cp_sat", "cp_sat": "cp_sat", "highs": "highs"}
_LP_ONLY = ("glop", "clp", "pdlp")


def solve_with(backend: str, job: Job, seconds: float | None, parameters: str, *, closes_gap: bool) -> Outcome:
    """`closes_gap` says that the back end, with these parameters, calls a solution optimal only within `GAP`."""
    from ortools.linear_solver.python import model_builder_helper as ortools

    hint = usable_hint(job)
    solver = ortools.ModelSolverHelper(backend)
    if seconds is not None:
        solver.set_time_limit_in_seconds(max(seconds, 0.002))  # 0 ms would mean no limit
    if parameters:
        solver.set_solver_specific_parameters(parameters)
    builder = _load(ortools.ModelBuilderHelper(), model_under_cutoff(job, hint), hint)
    began = time.perf_counter()
    solver.solve(builder)
    spent = time.perf_counter() - began
    status = solver.status().name
    if status in ("INVALID_SOLVER_PARAMETERS", "MODEL_INVALID", "SOLVER_TYPE_UNAVAILABLE", "INCOMPATIBLE_OPTIONS"):
        raise UnsupportedError(f"{backend} answered {status}: {solver.status_string() or parameters}")
    points = [np.array(solver.variable_values())] if solver.has_solution() else []
    bound = solver.best_objective_bound() if points else -np.inf
    # MPSolver says infeasible for "infeasible or unbounded" too, so that is a proof only if no ray can exist.
    doubtful = status == "INFEASIBLE" and _cost_can_fall_forever(job.model)
    closed = bool(points) and (closes_gap or solver.objective_value() - bound <= GAP * max(1.0, abs(bound)))
    return conclude(
        job,
        points,
        spent,
        proved=(status == "OPTIMAL" and closed) or (status == "INFEASIBLE" and not doubtful),
        finished=status in ("OPTIMAL", "INFEASIBLE"),
        bound=bound,
        unbounded=status == "UNBOUNDED" or doubtful,
    )


def _cost_can_fall_forever(model: Model) -> bool:
    from lnsflow.solvers.lp import has_improving_ray

    open_ended = ((model.cost > 0) & np.isinf(model.lower)) | ((model.cost < 0) & np.isinf(model.upper))
    return bool(open_ended.any()) and has_improving_ray(model, np.zeros(model.columns))


def _load(builder: Any, model: Model, hint: Floats | None) -> Any:
    from scipy import sparse

    arrays = (model.lower, model.upper, model.cost, model.row_lower, model.row_upper)
    builder.fill_model_from_sparse_data(*arrays, sparse.csr_matrix(model.matrix, copy=True))
    builder.set_objective_offset(model.offset)
    for column in np.flatnonzero(model.integer).tolist():
        builder.set_var_integrality(column, True)
    if hint is not None:
        for column, value in enumerate(hint.tolist()):
            builder.add_hint(column, value)
    return builder


@dataclass
class MpSolver(Backend):
    """Any other MIP back end in your OR-Tools, such as `cbc` or a licensed `gurobi`. Only time limits are portable."""

    backend: str = param("cbc", "The back end's name in OR-Tools")

    refused_limits = ("nodes", "stall_nodes", "solutions")
    repeatable = False

    def __post_init__(self) -> None:
        from ortools.linear_solver.python.model_builder_helper import ModelSolverHelper

        super().__post_init__()
        name = self.backend.lower().removesuffix("_mixed_integer_programming").removesuffix("_integer_programming")
        if name in _OWN_ADAPTERS:
            raise InputError(f"backend {self.backend!r} has an adapter of its own: write `use: {_OWN_ADAPTERS[name]}`")
        if name in _LP_ONLY or name.endswith(("_lp", "_linear_programming")):
            raise InputError(f"backend {self.backend!r} solves only LPs")
        if not ModelSolverHelper(self.backend).solver_is_supported():
            raise InputError(f"backend {self.backend!r} is not available in this OR-Tools")
        if name == "cbc" and self.parameters:
            raise InputError("parameters cannot be passed to CBC through OR-Tools")

    def __call__(self, job: Job) -> Outcome:
        refuse_indicators(job.model, self.backend)
        if job.limits.solutions is not None or job.limits.nodes is not None:
            raise UnsupportedError(f"{self.backend} cannot stop after a number of solutions or nodes")
        parameters = "\n".join(f"{name} {value}" for name, value in self.parameters.items())
        return solve_with(self.backend, job, job.limits.seconds, parameters, closes_gap=False)


@hookimpl
def lnsflow_solvers() -> dict[str, type]:
    return {"mpsolver": MpSolver}
