"""The basic solution of a pure LP and its duals. Libraries expect them, and a search may end at any optimal point."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from lnsflow.model.formulation import formulate
from lnsflow.model.model import Floats, Model
from lnsflow.model.solution import tolerance
from lnsflow.solvers.highs_model import load, status_of
from lnsflow.solvers.lp import integral_point

_LEAST_SECONDS = 1.0


@dataclass(frozen=True)
class Vertex:
    """The prices say how the objective, in the model's own sense, changes with each row's side and each variable."""

    values: Floats
    row_prices: Floats
    reduced_costs: Floats


def optimal_vertex(model: Model, optimum: float, seconds: float) -> Vertex | None:
    """None unless the model is a pure LP, and a checked vertex with the proved objective is found in time."""
    if model.integer.any() or len(model.indicators) or len(model.semicontinuous) or model.ordered_sets or model.general:
        return None
    # HiGHS keeps the first number of threads that a thread gave it, and the user may want another later.
    with ThreadPoolExecutor(1) as apart:
        vertex = apart.submit(_solve, model, max(seconds, _LEAST_SECONDS)).result()
    return vertex if vertex and abs(model.objective(vertex.values) - optimum) <= tolerance(optimum) else None


def _solve(model: Model, seconds: float) -> Vertex | None:
    formulation = formulate(model)
    highs = load(formulation.model, {"time_limit": float(seconds)})
    highs.run()
    solution = highs.getSolution()
    if status_of(highs) != "kOptimal" or (values := integral_point(model, np.array(solution.col_value))) is None:
        return None
    return Vertex(values, *(formulation.sign * np.array(each) + 0.0 for each in (solution.row_dual, solution.col_dual)))
