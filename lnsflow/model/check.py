"""Whether a point satisfies a model, with every structure taken by its true meaning."""

import numpy as np

from lnsflow.model.model import Floats, Model
from lnsflow.model.structures import structure_violation
from lnsflow.model.violation import FEASIBILITY, INTEGRALITY, Violation, describe_variable


def excess(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """How far each value lies outside its interval, on the scale that `FEASIBILITY` applies to."""
    nearest = np.clip(values, lower, upper)
    outside = np.maximum(np.maximum(lower - values, values - upper), 0.0)
    return outside / np.clip(np.abs(nearest), 1.0, np.finfo(float).max)


def row_excess(model: Model, values: Floats) -> Floats:
    """The `excess` of each row; none for an indicator row that is switched off."""
    amounts = excess(model.matrix @ values, model.row_lower, model.row_upper)
    indicators = model.indicators
    amounts[indicators.rows[np.round(values[indicators.switches]) != indicators.values]] = 0.0
    return amounts


def find_violation(model: Model, values: Floats) -> Violation | None:
    """None if `values` is feasible; else what is wrong, with the name of the row or variable."""
    if values.shape != (model.columns,):
        return Violation(np.inf, f"there are {values.size} values for {model.columns} variables")
    for j in np.flatnonzero(~np.isfinite(values))[:1]:
        return Violation(np.inf, f"{describe_variable(model, j)} is {values[j]}")
    return (
        _bound_violation(model, values)
        or _integrality_violation(model, values)
        or _row_violation(model, values)
        or structure_violation(model, values)
    )


def snap(model: Model, values: Floats) -> Floats:
    """Round the integer variables and move each value into its bounds, which removes a solver's noise."""
    snapped = np.clip(np.where(model.integer, np.round(values), values), model.lower, model.upper)
    off = model.semicontinuous[np.abs(values[model.semicontinuous]) <= FEASIBILITY]
    snapped[off] = 0.0
    return snapped + 0.0  # no negative zeros in files


def _bound_violation(model: Model, values: Floats) -> Violation | None:
    amounts = excess(values, model.lower, model.upper)
    amounts[model.semicontinuous] = np.minimum(amounts[model.semicontinuous], np.abs(values[model.semicontinuous]))
    if amounts.max(initial=0.0) <= FEASIBILITY:
        return None
    j = int(amounts.argmax())
    bounds = f"[{model.lower[j]:.10g}, {model.upper[j]:.10g}]"
    return Violation(amounts[j], f"{describe_variable(model, j)} is {values[j]:.10g}, outside its bounds {bounds}")


def _integrality_violation(model: Model, values: Floats) -> Violation | None:
    amounts = np.abs(values - np.round(values)) * model.integer
    if amounts.max(initial=0.0) <= INTEGRALITY:
        return None
    j = int(amounts.argmax())
    return Violation(amounts[j], f"integer {describe_variable(model, j)} is {values[j]:.10g}")


def _row_violation(model: Model, values: Floats) -> Violation | None:
    amounts = row_excess(model, values)
    if amounts.max(initial=0.0) <= FEASIBILITY:
        return None
    i = int(amounts.argmax())
    activity = (model.matrix @ values)[i]
    side = f"above {model.row_upper[i]:.10g}" if activity > model.row_upper[i] else f"below {model.row_lower[i]:.10g}"
    name = repr(model.row_names[i]) if model.row_names else i
    return Violation(amounts[i], f"row {name} is violated: its activity {activity:.10g} is {side}")
