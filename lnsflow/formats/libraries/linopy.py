"""A linopy model, through its matrices."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import linopy
import numpy as np
from linopy import constants
from linopy.variables import ScalarVariable
from scipy import sparse

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported
from lnsflow.formats.structures import distinct_names
from lnsflow.model.model import Floats, Indicators, Indices, Model, OrderedSet

_CONDITIONS = {"feasible": "terminated_by_limit"}
"""Our other statuses have the same names there."""


def convert(source: Any) -> Imported:
    if source.is_quadratic:
        raise InputError("quadratic objectives are not supported")
    matrices = source.matrices
    labels, scales = matrices.vlabels, matrices.var_scaling  # the matrices are in the columns `scales * x`
    count = max((source.variables[name].range[1] for name in source.variables), default=0)
    column_of = np.full(count + 1, -1)  # a masked variable has the label -1
    column_of[labels] = np.arange(labels.size)
    blocks = [sparse.csr_array((0, labels.size)), matrices.A, matrices.indicator_A]
    sides = np.append(matrices.b, matrices.indicator_b)
    senses = np.append(matrices.sense, matrices.indicator_sense)
    switched = np.arange(matrices.b.size, sides.size)
    row_names = [name for _, each in source.constraints.items() if not each.is_indicator for name in _names(each)]
    model = Model.build(
        matrices.c * scales / source.objective.scaling,
        sparse.vstack([block for block in blocks if block is not None]) @ sparse.diags_array(scales),
        np.where(senses == "<", -np.inf, sides),
        np.where(senses == ">", np.inf, sides),
        matrices.lb / scales,
        matrices.ub / scales,
        np.isin(matrices.vtypes, ["B", "I"]),
        maximize=source.objective.sense == "max",
        name="linopy",
        names=distinct_names([name for _, each in source.variables.items() for name in _names(each)]),
        row_names=[*row_names, *(f"r{i}" for i in switched)] if len(row_names) == matrices.b.size else None,
        indicators=Indicators(switched, matrices.indicator_binvar, matrices.indicator_binval.astype(float)),
        ordered_sets=tuple(_ordered_sets(source, column_of)),
        semicontinuous=np.flatnonzero(matrices.vtypes == "S"),
    )

    def locate(key: Any) -> int | Indices | None:
        if not isinstance(key, linopy.Variable | ScalarVariable) or key.model is not source:
            return None
        own = np.asarray(key.label if isinstance(key, ScalarVariable) else key.labels)
        if (own >= count).any() or (not own.ndim and column_of[own] < 0):
            return None
        return column_of[own] if own.ndim else int(column_of[own])

    def write_back(status: str, values: Floats | None) -> None:
        solution = None
        if values is not None and status != "unbounded":
            primal = np.append(values * scales, np.nan)[column_of[:-1]]
            solution = constants.Solution(primal, objective=model.objective(values) * source.objective.scaling)
        source.reset_solution()
        ending = constants.Status.from_termination_condition(_CONDITIONS.get(status, status))
        source.assign_result(constants.Result(ending, solution or constants.Solution(), solver_name="lnsflow"))

    return Imported(model, locate, write_back)


def _names(array: Any) -> list[str]:
    """Such as `x[north,3]`, for each variable or constraint that is not masked."""
    labels = array.labels
    places = product(*(labels.get_index(dimension) for dimension in labels.dims))
    names = (f"{array.name}[{','.join(map(str, place))}]" if place else array.name for place in places)
    return [name for name, label in zip(names, labels.values.flat, strict=True) if label >= 0]


def _ordered_sets(source: Any, column_of: Indices) -> Iterator[OrderedSet]:
    """A set runs along one dimension of a variable, in the order in which its coordinates are declared."""
    for name, variable in source.variables.sos.items():
        labels = variable.labels.transpose(..., variable.attrs[constants.SOS_DIM_ATTR]).values
        for columns in column_of[labels.reshape(-1, labels.shape[-1])]:
            yield OrderedSet(name, variable.attrs[constants.SOS_TYPE_ATTR], columns[columns >= 0])
