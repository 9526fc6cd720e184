"""One small plant in each library: a switch for 10, up to 6 units at 2 that need it, and bought units at 5."""

import re
import runpy
from functools import partial

import numpy as np
import pytest

import lnsflow
from tests.command import ROOT

QUICK = {"strategy": "solver", "workers": 1}


def test_pulp():
    import pulp

    from lnsflow.interfaces.pulp import LNSFLOW

    problem = pulp.LpProblem("plant")
    on = problem.add_variable("on", cat="Binary")
    made, bought = problem.add_variable("made", 0), problem.add_variable("bought", 0, 8)
    problem += 10 * on + 2 * made + 5 * bought
    problem += made <= 6 * on, "room"
    problem += made + bought >= 9, "demand"
    _, demand = problem.constraints()
    problem.solve(LNSFLOW(msg=False, duals=True, **QUICK))
    assert (demand.pi, on.dj, problem.solverModel.duals[demand]) == (5, -8, 5)
    problem.solve(LNSFLOW(msg=False, fix={on: 0}, relax=[demand], objectives=[made + 4, "model"], **QUICK))
    assert (bought.value(), problem.solverModel.objectives, problem.solverModel.broken[demand]) == (8, [4, 40], 1)
    result = lnsflow.solve(problem, duals=True, relax=demand, write_back=True, **QUICK)
    assert (demand.pi, demand in result.broken, result.reduced_costs[on]) == (5, False, -8)


def test_an_lp_keeps_its_fixings_and_priorities_in_a_solver_class():
    from lnsflow.interfaces.scipy import milp

    arrays = {"c": [1, 1], "constraints": ([[1, 1]], 4, np.inf)}
    for column in (0, 1):
        assert milp(**arrays, options={"fix": {column: 1}, **QUICK}).x[column] == 1
    found = milp(**arrays, options={"objectives": ["model", [1, 0]], "duals": True, **QUICK})
    assert (found.x.tolist(), found.lnsflow.duals) == ([0, 4], {"r0": 1})


def test_pyomo():
    import pyomo.environ as pyo

    import lnsflow.interfaces.pyomo

    m = pyo.ConcreteModel()
    m.on, m.made, m.bought = pyo.Var(within=pyo.Binary), pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 8))
    m.cost = pyo.Objective(expr=10 * m.on + 2 * m.made + 5 * m.bought)
    m.room, m.demand = pyo.Constraint(expr=m.made <= 6 * m.on), pyo.Constraint(expr=m.made + m.bought >= 9)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("lnsflow")
    solver.solve(m, options={"duals": True, **QUICK})
    assert (m.dual[m.demand], m.dual[m.room]) == (5, -3)
    objectives = [lnsflow.Objective(m.made + 1, maximize=True), {"bought": 1}]
    solver.solve(m, options={"fix": [(m.on, 0)], "relax": [m.demand], "objectives": objectives, **QUICK})
    assert (m.bought.value, solver.result.objectives, solver.result.broken[m.demand]) == (8, [1, 8], 1)
    solver.solve(m, options={"fix": {"bought": 7}, **QUICK})
    assert m.made.value == 2


def test_cvxpy():
    import cvxpy as cp

    from lnsflow.interfaces.cvxpy import LNSFLOW

    on, units = cp.Variable(boolean=True), cp.Variable(2, bounds=[0, 8])
    room, demand = units[0] <= 6 * on, cp.sum(units) >= 9
    problem = cp.Problem(cp.Maximize(-10 * on - np.array([2, 5]) @ units), [room, demand])
    problem.solve(solver=LNSFLOW(duals=True, **QUICK))
    assert (room.dual_value, demand.dual_value) == (3, 5)
    problem.solve(solver=LNSFLOW(fix={on: 0}, relax=[demand], objectives=[2 * units[1] + 1], **QUICK))
    result = problem.solver_stats.extra_stats
    assert (units.value.tolist(), result.objectives, result.broken[demand]) == ([0, 8], [17], 1)
    problem.solve(solver=LNSFLOW(fix={units: [np.nan, 7]}, **QUICK))
    assert units.value.tolist() == [2, 7]
    with pytest.raises(lnsflow.InputError, match="the parameter price has no value"):
        problem.solve(solver=LNSFLOW(objectives=[cp.Parameter(name="price") * units[1]], **QUICK))


def test_the_roster_goes_through_its_day_and_the_page_follows_it(monkeypatch):
    monkeypatch.setattr(lnsflow, "solve", partial(lnsflow.solve, workers=1))
    script = ROOT / "examples/roster_day.py"
    day = runpy.run_path(str(script))
    plan, mended, works = day["plan"], day["mended"], day["works"].values()
    assert plan.status == mended.status == "optimal"
    assert day["priced"].objective <= plan.objective <= day["priced"].objective + 50
    first, second, third = ([offer[each] for each in works] for offer in day["offers"].pool)
    assert min(np.not_equal(*pair).sum() for pair in ((first, second), (first, third), (second, third))) >= 20
    assert all(mended.values[variable] == value for variable, value in (day["past"] | day["away"]).items())
    assert mended.objectives[0] == sum(mended.values[each] != plan.values[each] for each in works)
    assert day["priced"].duals["cover_0_day"] == 400
    assert {"cover_5_day", "cover_5_night"} <= set(day["refused"].conflict.rows)
    assert sum(day["nearest"].broken.values()) == 1
    excerpts = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/planning.md").read_text(), re.MULTILINE | re.DOTALL)
    assert len(excerpts) == 5 and all(each in script.read_text() for each in excerpts)
