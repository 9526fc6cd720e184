"""A Pyomo model or block."""

from typing import Any

import pyomo.core as pyomo
from pyomo.repn import generate_standard_repn

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported, by_identity
from lnsflow.formats.source import quote
from lnsflow.formats.structures import Draft
from lnsflow.model.model import Floats

UNDERSTOOD = {
    *("Block", "Var", "Objective", "Constraint", "SOSConstraint", "Piecewise"),
    *("Param", "Set", "SetOf", "RangeSet", "Expression", "Suffix", "Port", "ExternalFunction", "BooleanVar"),
    *("BuildAction", "BuildCheck"),
}
"""The kinds of component that are converted, or that do not constrain anything themselves."""


def convert(block: Any) -> Imported:
    """The active part of the model."""
    if not block.is_constructed():
        raise InputError("this Pyomo model is abstract; call create_instance first")
    for kind in block.collect_ctypes(active=True):
        if kind.__name__ not in UNDERSTOOD:
            for component in _active(block, kind)[:1]:
                raise InputError(f"{quote(component.name)} is a {kind.__name__}; transform it into linear rows first")
    objectives = _active(block, pyomo.Objective)
    if len(objectives) > 1:
        raise InputError(f"multiple objectives are not supported; deactivate {quote(objectives[1].name)}")

    draft = Draft()
    variables: list[Any] = []
    columns: dict[int, int] = {}

    def column_of(variable: Any) -> int:
        if id(variable) not in columns:
            columns[id(variable)] = _add_variable(draft, variable)
            variables.append(variable)
        return columns[id(variable)]

    offset = 0.0
    for objective in objectives:
        linear = _linear(objective.expr, objective)
        draft.cost.update(zip(map(column_of, linear.linear_vars), linear.linear_coefs, strict=True))
        offset = linear.constant
    rows = _active(block, pyomo.Constraint)
    for row in rows:
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        linear = _linear(body, row)
        sides = (None if side is None else side - linear.constant for side in (lower, upper))
        draft.add_row(row.name, map(column_of, linear.linear_vars), linear.linear_coefs, *sides)
    for sos in _active(block, pyomo.SOSConstraint):
        draft.add_set(sos.name, sos.level, [(column_of(variable), weight) for variable, weight in sos.get_items()])
    for variable in _active(block, pyomo.Var):
        if variable.fixed and variable.value is not None:  # a constant in the rows, but still a value to report
            column_of(variable)

    unused = frozenset(each.name for each in block.component_data_objects(pyomo.Var) if id(each) not in columns)

    def write_back(status: str, values: Floats | None) -> None:
        if values is None:
            return
        for variable, value in zip(variables, values.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    maximize = any(objective.sense == pyomo.maximize for objective in objectives)
    model = draft.model(block.name, offset, maximize)
    return Imported(model, by_identity(variables), write_back, variables, rows, unused)


def _active(block: Any, kind: type) -> list[Any]:
    return list(block.component_data_objects(kind, active=True, descend_into=True))


def _add_variable(draft: Draft, variable: Any) -> int:
    if not variable.is_integer() and not variable.is_continuous():
        raise InputError(f"the domain of {quote(variable.name)} is neither an interval nor its integers")
    if variable.fixed:
        return draft.add_column(variable.name, variable.value, variable.value, False)
    return draft.add_column(variable.name, variable.lb, variable.ub, variable.is_integer())


def _linear(expression: Any, owner: Any) -> Any:
    try:
        terms = generate_standard_repn(expression, quadratic=True)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"cannot evaluate {quote(owner.name)}: {error}") from None
    if not terms.is_linear() and not terms.is_constant():
        kind = "quadratic" if terms.is_quadratic() else "nonlinear"
        raise InputError(f"{quote(owner.name)} is {kind}; only linear models are supported")
    return terms
