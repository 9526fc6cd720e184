"""A PuLP problem."""

from typing import Any

import pulp

from lnsflow.formats.libraries.imported import Imported, by_identity
from lnsflow.formats.structures import Draft
from lnsflow.model.model import Floats

STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),  # as for its own solvers at a limit
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "unknown": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}


def convert(problem: Any) -> Imported:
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
    rows = list(problem.constraints() if callable(problem.constraints) else problem.constraints.values())
    for row in rows:
        members = [columns[id(variable)] for variable, _ in row.items()]
        draft.add_row(row.name, members, [coefficient for _, coefficient in row.items()], row.getLb(), row.getUb())
    for kind, name, weights in sets:
        draft.add_set(str(name), kind, [(columns[id(variable)], weight) for variable, weight in weights.items()])
    model = draft.model(problem.name, objective.constant, problem.sense == pulp.LpMaximize)

    def write_back(status: str, values: Floats | None) -> None:
        """Nothing of an earlier solve is left behind."""
        for variable, value in zip(
            variables, [None] * model.columns if values is None else values.tolist(), strict=True
        ):
            variable.varValue, variable.dj = value, None
        sums = [None] * model.rows if values is None else (model.matrix @ values).tolist()
        for row, total in zip(rows, sums, strict=True):
            row.slack, row.pi = None if total is None else 0.0 - float(row.constant) - total, None
        problem.assignStatus(*STATUSES[status])

    return Imported(model, by_identity(variables), write_back, variables, rows)
