"""A python-mip model."""

from typing import Any

import mip

from lnsflow.errors import InputError
from lnsflow.formats.libraries.imported import Imported, by_identity
from lnsflow.formats.source import quote
from lnsflow.formats.structures import Draft


def convert(source: Any) -> Imported:
    if source.lazy_constrs_generator is not None:
        raise InputError("a lazy_constrs_generator is not supported; add its rows to the model")
    if _number_of_sets(source):
        raise InputError("python-mip's SOS sets are not supported, as it does not hand them back")
    draft, variables = Draft(), list(source.vars)
    for each in variables:
        draft.add_column(each.name, each.lb, each.ub, each.var_type != mip.CONTINUOUS)
    draft.cost.update((variable.idx, factor) for variable, factor in source.objective.expr.items())
    for row in source.constrs:
        try:
            terms = row.expr
        except (ValueError, AssertionError):
            raise InputError(f"python-mip cannot hand back the ranged row {quote(row.name)}; pass the file") from None
        lower = None if terms.sense == mip.LESS_OR_EQUAL else -terms.const
        upper = None if terms.sense == mip.GREATER_OR_EQUAL else -terms.const
        draft.add_row(row.name, [variable.idx for variable in terms.expr], terms.expr.values(), lower, upper)
    model = draft.model(source.name or "mip", source.objective_const, source.sense == mip.MAXIMIZE)
    return Imported(model, by_identity(variables))


def _number_of_sets(source: Any) -> int:
    """Only the solver behind the model knows. HiGHS has none."""
    solver = source.solver
    if type(solver).__name__ == "SolverCbc":
        from mip.cbc import cbclib

        return int(cbclib.Cbc_numberSOS(solver._model))
    return int(solver.get_int_attr("NumSOS")) if type(solver).__name__ == "SolverGurobi" else 0
