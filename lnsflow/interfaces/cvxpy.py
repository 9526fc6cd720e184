"""`problem.solve(solver=LNSFLOW(), time_limit=10)`."""

from functools import partial
from typing import Any

import numpy as np
from cvxpy import SOC, Constraint, Expression, settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy import sparse

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported
from lnsflow.interfaces.solving import Answer, solve_for_library
from lnsflow.model.model import Floats, Indices, Model
from lnsflow.model.named import Locate

__all__ = ["LNSFLOW"]

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "feasible": settings.USER_LIMIT,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
}
_FOR_CVXPY = ("use_quad_obj",)


class LNSFLOW(ConicSolver):
    """Options go to `solve`, or here where CVXPY would take them itself, as it does `solver`.

    After a solve, `problem.solver_stats.extra_stats` is the `lnsflow.Result` of the problem as CVXPY rewrote it.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    # CVXPY 1.7 hands a quadratic objective only to a solver that takes cones. `_model` refuses any that come.
    SUPPORTED_CONSTRAINTS: Any = (*ConicSolver.SUPPORTED_CONSTRAINTS, SOC)
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        return "LNSFLOW"

    def import_solver(self) -> None:
        """It is imported already."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return "@misc{lnsflow, title = {lnsflow: large neighborhood search for mixed-integer programs}}"

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse = super().apply(problem)
        data[settings.OFFSET] = inverse[settings.OFFSET]  # a gap is relative to the whole objective
        return data, inverse

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Answer:
        program = data[settings.PARAM_PROB]
        locate = _locator(program)
        expression = partial(_linear, locate=locate, columns=program.x.size)
        imported = Imported(_model(data), locate, locate_row=_row_locator(program), expression=expression)
        cache = {} if solver_cache is None else solver_cache
        options = {key: value for key, value in (self._options | solver_opts).items() if key not in _FOR_CVXPY}
        start = _start(program, cache.get(self.name())) if warm_start else None
        answer = solve_for_library(imported, options, start=start, show_log=verbose)
        if answer.status == "unknown":  # CVXPY has no status for a limit without a solution
            raise SolverError(f"lnsflow found no solution: {answer.result.stop_detail}")
        cache[self.name()] = answer.values
        return answer

    def invert(self, answer: Answer, inverse: Any) -> Any:
        result, status = answer.result, _STATUSES[answer.status]
        moves = sum(each.calls for each in result.moves.values())
        facts = {settings.SOLVE_TIME: result.seconds, settings.NUM_ITERS: moves, settings.EXTRA_STATS: result}
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, facts)
        duals = None
        if answer.vertex is not None:
            constraints = inverse[self.EQ_CONSTR] + inverse[self.NEQ_CONSTR]
            duals = utilities.get_dual_values(0.0 - answer.vertex.row_prices, utilities.extract_dual_value, constraints)
        return Solution(status, answer.objective, {inverse[self.VAR_ID]: answer.values}, duals, facts)


def _model(data: Any) -> Model:
    """CVXPY gives `A x = b` for the first rows, and `A x <= b` for the others. It halves `P`, as we do."""
    cost, sides, stacked = data[settings.C], data[settings.B], data[settings.PARAM_PROB].x
    cones = data[ConicSolver.DIMS]
    if cones.zero + cones.nonneg != sides.size:
        raise SolverError(
            "LNSFLOW cannot solve this problem: it needs second-order cones, as a norm, a higher power or a quadratic "
            "constraint does. The constraints must be linear, and the objective at most quadratic"
        )
    lower, upper = (
        np.full(cost.size, default if data.get(key) is None else data[key], float)
        for key, default in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
    )
    binary, integer = np.zeros((2, cost.size), bool)
    binary[[int(each[0]) for each in stacked.boolean_idx]] = True
    integer[[int(each[0]) for each in stacked.integer_idx]] = True
    return Model.build(
        cost,
        data[settings.A],
        np.where(np.arange(sides.size) < cones.zero, sides, -np.inf),
        sides,
        np.where(binary, np.maximum(lower, 0), lower),
        np.where(binary, np.minimum(upper, 1), upper),
        binary | integer,
        offset=float(data[settings.OFFSET]),
        name="cvxpy",
        quadratic=data.get(settings.P),
    )


def _locator(program: Any) -> Locate:
    """A variable that CVXPY replaces, such as a symmetric one, has no columns, though its stand-in may have its id."""
    firsts = {id(each): (program.var_id_to_col[each.id], each) for each in program.variables}

    def locate(key: Any) -> int | Indices | None:
        if id(key) not in firsts:
            return None
        first, _ = firsts[id(key)]
        return first + np.arange(key.size).reshape(key.shape, order="F") if key.shape else int(first)

    return locate


def _row_locator(program: Any) -> Locate:
    """A constraint keeps its id as CVXPY rewrites it."""
    ends = np.cumsum([each.size for each in program.constraints]).tolist()
    firsts = {each.id: end - each.size for each, end in zip(program.constraints, ends, strict=True)}

    def locate(key: Any) -> int | Indices | None:
        if not isinstance(key, Constraint) or key.id not in firsts:
            return None
        return firsts[key.id] + np.arange(key.size).reshape(key.shape, order="F") if key.shape else int(firsts[key.id])

    return locate


def _linear(expression: Any, locate: Locate, columns: int) -> tuple[Floats, float] | None:
    """An affine expression is its value and its gradient at zero."""
    if not isinstance(expression, Expression):
        return None
    if expression.size != 1 or not expression.is_affine():
        raise InputError(f"objectives: {expression!s:.80} is not one affine expression")
    if unset := [each.name() for each in expression.parameters() if each.value is None]:
        raise InputError(f"objectives: the parameter {unset[0]} has no value")
    cost, kept = np.zeros(columns), [(each, each.value) for each in expression.variables()]
    try:
        for variable, _ in kept:
            if locate(variable) is None:
                raise InputError(f"objectives: {variable.name()} is not a variable that the solved model uses")
            variable.save_value(np.zeros(variable.shape))
        gradient: dict[Any, Any] = expression.grad
        for variable, slope in gradient.items():
            slopes = slope.toarray() if sparse.issparse(slope) else slope
            cost[np.ravel(np.asarray(locate(variable)), order="F")] = np.ravel(slopes)
        return cost, float(np.asarray(expression.value).item())
    finally:
        for variable, value in kept:
            variable.save_value(value)


def _start(program: Any, last: Floats | None) -> Floats:
    """The variables' values. Those that CVXPY added have none, and take theirs from the last solve."""
    start = np.array(last) if last is not None and last.size == program.x.size else np.full(program.x.size, np.nan)
    for variable in program.variables:
        if variable.value is not None:
            first = program.var_id_to_col[variable.id]
            start[first : first + variable.size] = np.ravel(variable.value, order="F")
    return start
