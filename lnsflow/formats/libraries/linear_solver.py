"""OR-Tools' `pywraplp` and `model_builder`, through their common proto."""

from dataclasses import replace
from typing import Any

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported
from lnsflow.formats.source import quote
from lnsflow.formats.structures import Draft


def convert_solver(solver: Any) -> Imported:
    from ortools.linear_solver import linear_solver_pb2, pywraplp

    proto = linear_solver_pb2.MPModelProto()
    solver.ExportModelToProto(proto)
    imported = convert_proto(proto)

    def locate(key: Any) -> int | None:
        known = isinstance(key, pywraplp.Variable) and key.index() < imported.model.columns
        return key.index() if known and solver.variable(key.index()).this == key.this else None

    return replace(imported, locate=locate)


def convert_builder(source: Any) -> Imported:
    from ortools.linear_solver.python.model_builder_helper import Variable

    imported = convert_proto(source.export_to_proto())
    columns = imported.model.columns

    def locate(key: Any) -> int | None:
        return key.index if isinstance(key, Variable) and key.helper is source.helper and key.index < columns else None

    return replace(imported, locate=locate)


def convert_proto(proto: Any) -> Imported:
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
