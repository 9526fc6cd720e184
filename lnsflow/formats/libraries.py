"""Models held in memory by SciPy, OR-Tools, PuLP and Pyomo. A library is imported only for an object of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from lnsflow.errors import InputError
from lnsflow.formats.source import FormatError, Warn, quote
from lnsflow.formats.structures import Draft
from lnsflow.model.model import Floats, Model

MILP_ARGUMENTS = ("c", "constraints", "integrality", "bounds", "options")


def _cannot_write_back(values: Floats) -> None:
    raise InputError("values can be written back only into a PuLP problem or a Pyomo model")


@dataclass(frozen=True)
class Imported:
    """A library's model as ours, and the way to put a solution's values into the original."""

    model: Model
    write_back: Callable[[Floats], None] = _cannot_write_back


def import_model(source: object, warn: Warn) -> Imported:
    """Convert the arguments of SciPy's `milp` in a mapping, or a model of OR-Tools, PuLP or Pyomo."""
    lineage = {(base.__module__.partition(".")[0], base.__name__) for base in type(source).__mro__}
    convert = next((convert for origin, convert in _CONVERTERS.items() if origin in lineage), None)
    try:
        if convert:
            imported = convert(source)
        elif isinstance(source, Mapping):
            imported = Imported(_from_milp(source, warn))
        else:
            raise InputError(
                f"cannot solve a {type(source).__name__}: give a path, a mapping of the arguments of SciPy's milp, "
                "an OR-Tools pywraplp.Solver or model_builder.Model, a PuLP problem or a Pyomo model"
            )
    except FormatError as error:
        raise InputError(str(error)) from None
    if not imported.model.columns:
        raise InputError("the model has no variables")
    return imported


def _from_milp(arguments: Mapping[str, Any], warn: Warn) -> Model:
    for key in arguments:
        if key not in MILP_ARGUMENTS:
            raise InputError(f"{key!r} is not an argument of SciPy's milp; they are {', '.join(MILP_ARGUMENTS)}")
    if "c" not in arguments:
        raise InputError("the arguments of SciPy's milp lack the objective, 'c'")
    if arguments.get("options"):
        warn("the options of SciPy's milp are ignored; give time_limit and the like to lnsflow")
    try:
        cost = np.atleast_1d(np.asarray(arguments["c"], dtype=float))
        integrality = arguments.get("integrality")
        kinds = np.broadcast_to(0 if integrality is None else integrality, cost.shape)
        if not np.isin(kinds, range(4)).all():
            raise InputError("integrality must be 0, 1, 2 (semi-continuous) or 3 (semi-integer)")
        bounds: Any = (0.0, np.inf) if arguments.get("bounds") is None else arguments["bounds"]
        lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        blocks = [_block(*each) for each in _milp_constraints(arguments.get("constraints"))]
        matrices, row_lowers, row_uppers = zip(*blocks or [_block(np.empty((0, cost.size)))], strict=True)
        return Model.build(
            cost,
            sparse.vstack(matrices),
            np.concatenate(row_lowers),
            np.concatenate(row_uppers),
            lower,
            upper,
            kinds % 2,
            name="milp",
            semicontinuous=np.flatnonzero(kinds >= 2),
        )
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"these are not valid arguments of SciPy's milp: {error}") from None


def _milp_constraints(given: Any) -> list[Any]:
    """As `milp` takes them: a LinearConstraint, a tuple (A, lb, ub), or a sequence of either."""
    if given is None:
        return []
    if hasattr(given, "A") and hasattr(given, "lb"):
        given = [given]
    elif len(given) == 3 and not any(hasattr(each, "lb") for each in given):
        try:
            return [_block(*given)]
        except (TypeError, ValueError):  # three constraints, then
            pass
    return [(each.A, each.lb, each.ub) if hasattr(each, "lb") else each for each in given]


def _block(matrix: Any, lower: Any = -np.inf, upper: Any = np.inf) -> tuple[sparse.csr_array, Floats, Floats]:
    rows = sparse.csr_array(matrix if sparse.issparse(matrix) else np.atleast_2d(np.asarray(matrix, dtype=float)))
    height = rows.shape[0]
    return rows, np.broadcast_to(np.asarray(lower, float), height), np.broadcast_to(np.asarray(upper, float), height)


def _from_mp_solver(solver: Any) -> Imported:
    from ortools.linear_solver import linear_solver_pb2

    proto = linear_solver_pb2.MPModelProto()
    solver.ExportModelToProto(proto)
    return _from_proto(proto)


def _from_model_builder(model: Any) -> Imported:
    if not hasattr(model, "export_to_proto"):  # MathOpt's class has the same name
        raise InputError("MathOpt models are not supported; export the model as MPS")
    return _from_proto(model.export_to_proto())


def _from_proto(proto: Any) -> Imported:
    if proto.quadratic_objective.coefficient:
        raise InputError("quadratic objectives are not supported")
    draft = Draft()
    for column, each in enumerate(proto.variable):
        draft.add_column(each.name, each.lower_bound, each.upper_bound, each.is_integer)
        draft.cost[column] = each.objective_coefficient
    for row in proto.constraint:
        draft.add_row(row.name, row.var_index, row.coefficient, row.lower_bound, row.upper_bound)
    for general in proto.general_constraint:
        kind = general.WhichOneof("general_constraint")
        if kind == "indicator_constraint":
            indicator, row = general.indicator_constraint, general.indicator_constraint.constraint
            draft.indicators.append((len(draft.rows), indicator.var_index, indicator.var_value))
            draft.add_row(general.name or row.name, row.var_index, row.coefficient, row.lower_bound, row.upper_bound)
        elif kind == "sos_constraint":
            sos = general.sos_constraint
            members = zip(sos.var_index, sos.weight or range(len(sos.var_index)), strict=True)
            draft.add_set(general.name, sos.type + 1, list(members))
        else:
            raise InputError(f"{str(kind).replace('_', ' ')}s are not supported: {quote(general.name)}")
    return Imported(draft.model(proto.name or "ortools", proto.objective_offset, proto.maximize))


def _from_pulp(problem: Any) -> Imported:
    import pulp

    groups = {1: problem.sos1, 2: problem.sos2}
    sets = [(kind, name, members) for kind, group in groups.items() for name, members in group.items()]
    everyone = [*problem.variables(), *(variable for _, _, members in sets for variable in members)]
    variables = list({id(variable): variable for variable in everyone}.values())  # == builds a constraint
    draft = Draft()
    columns = {
        id(each): draft.add_column(each.name, each.lowBound, each.upBound, each.cat != pulp.LpContinuous)
        for each in variables
    }
    objective = pulp.LpAffineExpression(problem.objective)
    for variable, coefficient in objective.items():
        draft.cost[columns[id(variable)]] = coefficient
    # Since 3.3, `constraints` is to be called; before, it is a dict by name.
    for row in problem.constraints() if callable(problem.constraints) else problem.constraints.values():
        members = [columns[id(variable)] for variable, _ in row.items()]
        draft.add_row(row.name, members, [coefficient for _, coefficient in row.items()], row.getLb(), row.getUb())
    for kind, name, weights in sets:
        draft.add_set(str(name), kind, [(columns[id(variable)], weight) for variable, weight in weights.items()])

    def write_back(values: Floats) -> None:
        for variable, value in zip(variables, values.tolist(), strict=True):
            variable.varValue = value
        # What PuLP reports for its own solvers when they stop at a limit with a solution.
        problem.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)

    return Imported(draft.model(problem.name, objective.constant, problem.sense == pulp.LpMaximize), write_back)


def _from_pyomo(block: Any) -> Imported:
    from lnsflow.formats.pyomo_models import convert_pyomo

    return Imported(*convert_pyomo(block))


_CONVERTERS: dict[tuple[str, str], Callable[[Any], Imported]] = {
    ("pulp", "LpProblem"): _from_pulp,
    ("pyomo", "BlockData"): _from_pyomo,
    ("ortools", "Solver"): _from_mp_solver,
    ("ortools", "Model"): _from_model_builder,
    ("ortools", "MPModelProto"): _from_proto,
}
