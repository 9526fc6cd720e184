"""A linopy model."""

from collections.abc import Callable, Iterator, Sized
from functools import partial
from itertools import compress, product
from typing import Any, NamedTuple

import linopy
import numpy as np
import xarray
from linopy import constants
from linopy.constraints import ConstraintBase
from linopy.expressions import ScalarLinearExpression
from linopy.variables import ScalarVariable
from scipy import sparse

from lnsflow.errors import InputError
from lnsflow.formats.libraries.expressions import comparison, foreign, maximized, nonlinear
from lnsflow.formats.libraries.fields import unknown_part
from lnsflow.formats.libraries.imported import Imported, with_arrays
from lnsflow.formats.source import quote
from lnsflow.formats.structures import distinct_names, matrix_of_products
from lnsflow.model.model import Floats, Indicators, Indices, Mask, Model, OrderedSet, no_indices

_CONDITIONS = {"feasible": "terminated_by_limit"}
"""Our other statuses have the same names there."""
_PARTS = (
    *("_variables", "_constraints", "_objective"),
    *("_piecewise_formulations", "_sos_reformulation_state", "_relaxed_registry"),  # notes on how those were made
    *("_expressions", "_parameters", "_blocks", "_dtypes", "_chunk", "_solution", "_dual", "_solver"),
)
_KINDS = ("binary", "integer", "semi_continuous")


class _Rows(NamedTuple):
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    names: list[str]
    labels: Indices
    switches: Indices
    """-1 for a row that always holds."""
    states: Floats


def convert(source: Any) -> Imported:
    """Scaling factors are for linopy's solvers, and are left out."""
    _refuse_unknown_parts(source)
    variables = [each for _, each in source.variables.items()]
    if not variables:
        raise InputError("the model has no variables")
    labels = _gather(variables, lambda each: each.labels)
    count = _label_count(source.variables)
    column_of = np.full(count + 1, -1)  # a masked variable has the label -1
    column_of[labels] = np.arange(labels.size)
    blocks = [_rows(each, source, column_of) for _, each in source.constraints.items()]
    switches = np.concatenate([no_indices(), *(each.switches for each in blocks)])
    states = np.concatenate([[], *(each.states for each in blocks)])
    switched = np.flatnonzero(switches >= 0)
    terms, factors = source.objective.linear_terms()
    pairs, weights = _products(source.objective)
    if any((each >= count).any() or (column_of[each] < 0).any() for each in (terms, pairs)):
        raise InputError("the objective holds a variable that is not in the model")
    model = Model.build(
        np.bincount(column_of[terms], factors, labels.size),
        sparse.vstack([sparse.csr_array((0, labels.size)), *(each.matrix for each in blocks)]),
        np.concatenate([[], *(each.lower for each in blocks)]),
        np.concatenate([[], *(each.upper for each in blocks)]),
        _gather(variables, lambda each: each.lower),
        _gather(variables, lambda each: each.upper),
        _gather(variables, lambda each: each.attrs["binary"] or each.attrs["integer"]),
        offset=float(np.nansum(source.objective.expression.const.values)),
        maximize=source.objective.sense == "max",
        name="linopy",
        names=distinct_names([name for each in variables for name in _names(each, each.labels.values.ravel() >= 0)]),
        row_names=distinct_names([name for each in blocks for name in each.names]),
        indicators=Indicators(switched, switches[switched], states[switched]),
        ordered_sets=tuple(_ordered_sets(source, column_of)),
        semicontinuous=np.flatnonzero(_gather(variables, lambda each: each.attrs.get("semi_continuous", False))),
        quadratic=matrix_of_products(column_of[pairs[0]], column_of[pairs[1]], weights, labels.size),
    )

    def locate(key: Any) -> int | Indices | None:
        if not isinstance(key, linopy.Variable | ScalarVariable) or key.model is not source:
            return None
        own = np.asarray(key.label if isinstance(key, ScalarVariable) else key.labels)
        if (own >= count).any() or (not own.ndim and column_of[own] < 0):
            return None
        return column_of[own] if own.ndim else int(column_of[own])

    row_labels = np.concatenate([no_indices(), *(each.labels for each in blocks)])
    row_of = np.full(_label_count(source.constraints) + 1, -1)
    row_of[row_labels] = np.arange(row_labels.size)

    def locate_row(key: Any) -> int | Indices | None:
        if not isinstance(key, ConstraintBase) or key.model is not source or not key.is_assigned:
            return None
        own = np.asarray(key.labels)
        if (own >= row_of.size - 1).any() or (row_of[own] < 0).all():
            return None
        return row_of[own] if own.ndim else int(row_of[own])

    def write_back(status: str, values: Floats | None) -> None:
        solution = constants.Solution()
        if values is not None and status != "unbounded":
            solution = scaled_solution(source, values, model.objective(values))
        source.reset_solution()
        ending = constants.Status.from_termination_condition(_CONDITIONS.get(status, status))
        source.assign_result(constants.Result(ending, solution, solver_name="lnsflow"))

    def write_prices(duals: Floats, reduced_costs: Floats) -> None:
        """linopy has no place for reduced costs, nor for the dual of an indicator row."""
        padded = np.append(duals, [np.nan])
        for _, each in source.constraints.items():
            if not each.is_indicator:
                each.dual = xarray.DataArray(padded[row_of[each.labels.values]], each.labels.coords, each.labels.dims)

    return Imported(
        model,
        locate,
        write_back,
        rows=row_labels.tolist(),
        locate_row=with_arrays(locate_row),
        expression=partial(_costs, source, column_of),
        write_prices=write_prices,
    )


def scaled_solution(source: Any, values: Floats, objective: float) -> Any:
    """As linopy takes it from a solver: by label, and with the scaling that it will undo."""
    variables = [each for _, each in source.variables.items()]
    primal = np.full(_label_count(source.variables), np.nan)
    primal[_gather(variables, lambda each: each.labels)] = values * _gather(variables, lambda each: each.solver_scaling)
    return constants.Solution(primal, objective=objective * source.objective.scaling)


def scaled_duals(source: Any, imported: Imported, duals: Floats) -> Floats:
    """Likewise, with NaN for a row that is masked or has no variables."""
    by_label = np.full(_label_count(source.constraints), np.nan)
    scales = np.ones(by_label.size)
    for _, each in source.constraints.items():
        scales[slice(*each.range)] = _spread(each.scaling, each.labels)
    by_label[np.array(imported.rows, np.int64)] = duals
    return by_label * source.objective.scaling / scales


def _products(objective: Any) -> tuple[Indices, Floats]:
    """Two rows of labels, and the factors. To linopy, a term in which one label is -1 is linear."""
    if not objective.is_quadratic:
        return np.empty((2, 0), np.int64), np.empty(0)
    factors = objective.coeffs
    pairs = objective.vars.transpose(constants.FACTOR_DIM, *factors.dims).values.reshape(2, -1)
    kept = (pairs >= 0).all(axis=0) & (factors.values.ravel() != 0)
    return pairs[:, kept], factors.values.ravel()[kept]


def _label_count(arrays: Any) -> int:
    return max((each.range[1] for _, each in arrays.items()), default=0)


def _costs(source: Any, column_of: Indices, key: Any) -> tuple[Floats, float] | None:
    """An array is summed, as linopy does with its own objective."""
    if isinstance(key, ConstraintBase):
        raise comparison(key.name or "a comparison")
    if isinstance(key, linopy.Objective):
        if key.sense == "max":
            raise maximized("model.objective", "model.objective.expression")
        key = key.expression
    if isinstance(key, linopy.QuadraticExpression):
        raise nonlinear(key)
    if isinstance(key, ScalarVariable):
        key = key.to_scalar_linexpr()
    if isinstance(key, linopy.Variable | ScalarLinearExpression):
        key = key.to_linexpr()
    if not isinstance(key, linopy.LinearExpression):
        return None
    labels, factors = key.linear_terms()
    columns = column_of[np.minimum(labels, column_of.size - 1)]
    for label in labels[(columns < 0) | (key.model is not source)][:1]:
        raise foreign(_variable_name(key.model, label))
    return np.bincount(columns, factors, column_of.max() + 1).astype(float), float(np.nansum(key.const.values))


def _variable_name(source: Any, label: int) -> str:
    names = (name for name, each in source.variables.items() if each.range[0] <= label < each.range[1])
    return next(names, f"label {label}")


def _refuse_unknown_parts(source: Any) -> None:
    """What a later linopy may add: a collection in the model, or a flag on a variable."""
    for part in linopy.Model.__slots__:
        held = getattr(source, part, None)
        if part not in _PARTS and isinstance(held, Sized) and not isinstance(held, str) and len(held):
            raise unknown_part("linopy", part.lstrip("_"))
    for name, variable in source.variables.items():
        for flag, value in variable.attrs.items():
            if value is True and flag not in _KINDS:
                raise InputError(f"the variable {quote(name)} is marked {quote(flag)}, which is not supported")


def _gather(variables: list[Any], fact: Callable[[Any], Any]) -> Any:
    """One array of a fact about each variable that is not masked."""
    return np.concatenate([_spread(fact(each), each.labels)[each.labels.values.ravel() >= 0] for each in variables])


def _spread(fact: Any, labels: Any) -> Any:
    return xarray.DataArray(fact).broadcast_like(labels).transpose(*labels.dims).values.ravel()


def _rows(constraint: Any, source: Any, column_of: Indices) -> _Rows:
    """linopy's matrices leave out a row that has no variables left, even one that cannot hold."""
    try:
        matrix, filled, _, _ = constraint.to_matrix_with_rhs(source.variables.label_index)
    except (ValueError, IndexError):
        raise InputError(f"{quote(constraint.name)} holds a variable that is not in the model") from None
    grid = constraint.labels
    labels, sides, signs = grid.values.ravel(), _spread(constraint.rhs, grid), _spread(constraint.sign, grid)
    is_filled = np.isin(labels, filled)
    for sign in np.setdiff1d(signs[labels >= 0], list(constants.SIGNS)):
        raise InputError(f"{quote(constraint.name)} has the sign {quote(sign)}, which is not supported")
    lower = np.where(signs == constants.LESS_EQUAL, -np.inf, sides)
    upper = np.where(signs == constants.GREATER_EQUAL, np.inf, sides)
    kept = is_filled | ((labels >= 0) & ((lower > 0) | (upper < 0)))
    switches, states = np.full(labels.size, -1), np.zeros(labels.size)
    if constraint.is_indicator:
        switches = column_of[_spread(constraint.data["binary_var"], grid)]
        states = _spread(constraint.data["binary_val"], grid).astype(float)
        kept &= is_filled | (switches >= 0)
        if (orphans := kept & (switches < 0)).any():
            raise InputError(f"the indicator variable of {quote(_names(constraint, orphans)[0])} is masked or removed")
    ends = matrix.indptr[np.append(0, np.cumsum(is_filled[kept]))]
    matrix = sparse.csr_array((matrix.data, matrix.indices, ends), shape=(ends.size - 1, matrix.shape[1]))
    return _Rows(matrix, lower[kept], upper[kept], _names(constraint, kept), labels[kept], switches[kept], states[kept])


def _names(array: Any, wanted: Mask) -> list[str]:
    """Such as `x[north,3]`, for some of an array of variables or constraints."""
    labels = array.labels
    places = compress(product(*(labels.get_index(dimension) for dimension in labels.dims)), wanted.tolist())
    return [f"{array.name}[{','.join(map(str, place))}]" if place else array.name for place in places]


def _ordered_sets(source: Any, column_of: Indices) -> Iterator[OrderedSet]:
    """A set runs along one dimension of a variable, in the order in which its coordinates are declared."""
    for name, variable in source.variables.sos.items():
        labels = variable.labels.transpose(..., variable.attrs[constants.SOS_DIM_ATTR]).values
        for columns in column_of[labels.reshape(-1, labels.shape[-1])]:
            yield OrderedSet(name, variable.attrs[constants.SOS_TYPE_ATTR], columns[columns >= 0])
