"""The optimum of a model by SCIP alone, checked on the way through the formulation and the gate."""

import numpy as np
import pyscipopt
import pytest

from lnsflow.model.check import find_violation
from lnsflow.model.formulation import formulate
from lnsflow.model.gate import admit
from lnsflow.model.solution import Solution


def optimum(original):
    """None if there is no solution."""
    formulation = formulate(original)
    model, scip = formulation.model, pyscipopt.Model()
    scip.hideOutput(), scip.setParam("numerics/feastol", 1e-9), scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    columns = zip(model.integer, model.lower, model.upper, model.cost, strict=True)
    x = [
        scip.addVar("", "CI"[int(whole)], max(low, -1e20), min(high, 1e20), cost) for whole, low, high, cost in columns
    ]
    indicators = model.indicators
    switches = dict(zip(indicators.rows, zip(indicators.switches, indicators.values, strict=True), strict=True))
    for i, row in enumerate(model.matrix.toarray()):
        activity = pyscipopt.quicksum(row[j] * x[j] for j in np.flatnonzero(row))
        for sign, side in ((1, model.row_upper[i]), (-1, model.row_lower[i])):
            if np.isfinite(side) and i in switches:
                switch, value = switches[i]
                scip.addConsIndicator(sign * activity <= sign * side, x[switch], activeone=bool(value))
            elif np.isfinite(side):
                scip.addCons(sign * activity <= sign * side)
    scip.optimize()
    if scip.getStatus() == "infeasible":
        return None
    assert scip.getStatus() == "optimal"
    solution = admit(formulation, np.array([scip.getVal(each) for each in x]), "test")
    assert isinstance(solution, Solution), solution
    assert find_violation(model, solution.values) is None, "the lifted point is no solution of the formulation"
    assert model.objective(solution.values) == pytest.approx(solution.objective, abs=1e-6)
    assert scip.getObjVal() + model.offset == pytest.approx(solution.objective, abs=1e-5)
    return formulation.sign * solution.objective
