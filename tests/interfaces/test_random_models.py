"""Seeded models that use all of a library's linear features, solved by lnsflow and by the library's own HiGHS.

HiGHS has no ordered sets, so it solves a model once for each run of members that the set lets be nonzero.
"""

import os

import cvxpy as cp
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from scipy import optimize, sparse

import lnsflow.interfaces.pyomo  # noqa: F401
from lnsflow.interfaces import cvxpy as for_cvxpy
from lnsflow.interfaces import pulp as for_pulp
from lnsflow.interfaces.scipy import milp
from tests.interfaces.pulp_versions import add_set, status

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
SEEDS = range(int(os.environ.get("LNSFLOW_LIBRARY_MODELS", 10)))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def numbers(rng, size):
    """Halves, with zeros among them."""
    return (rng.integers(-8, 9, size) / 2).tolist()


def total(rng, variables):
    """With a constant, and a variable that comes twice."""
    terms = [*variables, variables[0]]
    return sum(a * x for a, x in zip(numbers(rng, len(terms)), terms, strict=True)) + numbers(rng, 1)[0]


def left_out(members, kind):
    """For each run of `kind` neighbors, the other members."""
    return [members[:k] + members[k + kind :] for k in range(len(members) - kind + 1)]


def best(objectives, maximize):
    return (max if maximize else min)((each for each in objectives if each is not None), default=None)


def with_pulp(rng):
    problem, xs = pulp.LpProblem("p", pick(rng, pulp.LpMinimize, pulp.LpMaximize)), []
    for j in range(7):
        bounds = pick(rng, (None, None), (0, None), (None, 4), (-2.5, 3.5), (1, 1), (0, 6))
        category = ("Continuous", "Integer", "Binary")[j % 3]
        xs.append(x := problem.add_variable(f"x{j}", *((0, 1) if category == "Binary" else bounds), category))
        problem += x <= 9
        problem += -x <= 9
    xs[3].cat = "Integer"
    xs[4].setInitialValue(1)
    if rng.random() < 0.3:
        xs[4].fixValue()
    problem += pick(rng, total(rng, xs), total(rng, xs), xs[0])
    for _ in range(2):
        problem += pick(rng, total(rng, xs) <= 3, total(rng, xs) >= total(rng, xs[:2]), total(rng, xs) == 1)
    problem.constraints()[-1].changeRHS(2)
    problem += pulp.lpSum([]) <= pick(rng, 0, 1, 2, 3, -1)
    kind, members, objectives = pick(rng, 1, 2), [xs[6], xs[0], xs[2], xs[1]], []
    for zeros in left_out(members, kind):
        twin = problem.deepcopy()
        for x in zeros:
            twin += twin.variablesDict()[x.name] == 0
        solved = status(twin.solve(pulp.HiGHS(msg=False, gapRel=0))) == "Optimal"
        objectives.append(pulp.value(twin.objective) if solved else None)
    add_set(problem, kind, "set", {members[k]: k / 2 for k in rng.permutation(4).tolist()})
    ours = status(problem.solve(for_pulp.LNSFLOW(msg=False, threads=1)))
    assert ours == "Infeasible" or (ours == "Optimal" and problem.valid(1e-6))
    return pulp.value(problem.objective), best(objectives, problem.sense == pulp.LpMaximize)


def with_pyomo(rng):
    m = pyo.ConcreteModel()
    domains = [pyo.Reals, pyo.Integers, pyo.NonNegativeReals, pyo.Binary, pyo.UnitInterval, pyo.NonPositiveIntegers]
    domains += [pyo.RangeSet(-2, 3), pyo.PositiveIntegers]
    m.reach, m.price = pyo.Param(initialize=1, mutable=True), pyo.Param(initialize=1, mutable=True)
    m.x = pyo.Var(range(8), domain=lambda m, j: domains[j], bounds=(-m.reach, m.reach + 1))
    m.fixed, m.level = pyo.Var(domain=pyo.Integers), pyo.Var()
    m.fixed.fix(pick(rng, 2, -1))
    xs, m.part, m.off = list(m.x.values()), pyo.Block(), pyo.Block()
    m.part.sum = pyo.Expression(expr=total(rng, xs) + m.fixed * xs[1] + xs[2] / m.price)
    m.part.rows, m.alias = pyo.ConstraintList(), pyo.Reference(m.x[:])
    m.part.rows.add(pick(rng, (-2, m.part.sum, m.price), m.part.sum == m.price, m.part.sum >= total(rng, xs)))
    m.part.rows.add(total(rng, list(m.alias.values())) <= m.price**2 - 8)
    m.part.rows.add(m.fixed <= pick(rng, 2, 3, 4, 1))
    m.part.rows.add(xs[0] >= 99).deactivate()
    m.off.row, m.other = pyo.Constraint(expr=xs[0] >= 99), pyo.Objective(expr=xs[0])
    m.off.deactivate(), m.other.deactivate()
    shape = {"pw_pts": [0, 0.25, 0.5, 1], "f_rule": numbers(rng, 4), "pw_constr_type": "EQ", "warning_tol": -1.0}
    m.curve = pyo.Piecewise(m.level, m.x[4], pw_repn=pick(rng, "CC", "DCC", "INC", "MC"), **shape)
    maximize = pick(rng, False, True)
    m.goal = pyo.Objective(expr=total(rng, xs) + m.level + m.part.sum, sense=pyo.maximize if maximize else pyo.minimize)
    m.reach, m.price = pick(rng, 2.5, 4), pick(rng, 2, 4)

    def solved(solver, model):
        results = solver.solve(model, load_solutions=False)
        if results.solver.termination_condition == "infeasible":
            return None
        pyo.assert_optimal_termination(results)
        model.solutions.load_from(results)
        return pyo.value(model.goal)

    kind, members, objectives = pick(rng, 1, 2), [6, 0, 3, 1], []
    for zeros in left_out(members, kind):
        twin = m.clone()
        for j in zeros:
            twin.x[j].fix(0)
        objectives.append(solved(pyo.SolverFactory("appsi_highs"), twin))
    m.set = pyo.SOSConstraint(rule=lambda m: ([xs[j] for j in members[::-1]], [4, 3, 2, 1]), sos=kind)
    m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.priority[xs[1]] = 3
    return solved(pyo.SolverFactory("lnsflow", options={"threads": 1}), m), best(objectives, maximize)


def with_cvxpy(rng):
    parts = [
        cp.Variable((2, 2), integer=True, bounds=[-2, np.array([[1, 2], [3, 4]])]),
        cp.Variable((2, 3), boolean=True),
        cp.Variable(2, nonneg=True),
        cp.Variable(nonpos=True),
        cp.Variable((2, 2), symmetric=True),
        cp.Variable((2, 2), diag=True),
        cp.Variable(3, integer=([0, 2],)),
    ]
    x, weight = cp.hstack([cp.vec(each, order="F") for each in parts]), cp.Parameter(value=pick(rng, 1, 2), nonneg=True)

    def linear():
        return x @ np.array(numbers(rng, x.size)) + numbers(rng, 1)[0]

    convex = [cp.abs(linear()), cp.norm1(x - 0.5), cp.max(x), cp.sum_largest(x, 3), cp.pos(linear()), cp.norm_inf(x)]
    rows = [x <= 4.5, x >= -3.5, linear() == weight, linear() >= 1, pick(rng, *convex) <= pick(rng, 20, 9, 9, -1)]
    rows.append(cp.FiniteSet(parts[2][0], [0.5, 2, 3.25]))
    cost = linear() + weight * pick(rng, *convex)
    problem = cp.Problem(pick(rng, cp.Minimize(cost), cp.Maximize(-cost)), rows)
    found = []
    for solver in (for_cvxpy.LNSFLOW(threads=1), cp.HIGHS):
        problem.solve(solver=solver, warm_start=False, mip_rel_gap=0)
        assert problem.status in (cp.OPTIMAL, cp.INFEASIBLE)
        found.append(problem.objective.value if problem.status == cp.OPTIMAL else None)
    return found


def with_scipy(rng):
    integrality = rng.integers(4, size=6)
    lower = np.where(integrality >= 2, rng.integers(1, 4, 6), rng.integers(-6, 2, 6))
    upper = lower + rng.integers(0, 7, 6)

    def block():
        matrix = pick(rng, np.array, sparse.csc_array, sparse.coo_matrix, list)([numbers(rng, 6)])
        sides = pick(rng, (-np.inf, 3), (-2, np.inf), (-4, 4), (1, 1), (-np.inf, np.inf), (40, 41))
        return pick(rng, (matrix, *sides), optimize.LinearConstraint(matrix, *sides))

    arguments = {
        "c": numbers(rng, 6),
        "integrality": integrality,
        "bounds": pick(rng, (lower, upper), optimize.Bounds(lower, upper, keep_feasible=True)),
        "constraints": pick(rng, block(), [block(), block()], [block() for _ in range(4)]),
    }
    ours, theirs = milp(**arguments, options={"threads": 1}), optimize.milp(**arguments, options={"presolve": False})
    assert ours.status == theirs.status
    return ours.fun, theirs.fun


@pytest.mark.parametrize("solve_both", [with_pulp, with_pyomo, with_cvxpy, with_scipy])
def test_the_optimum_is_the_librarys(solve_both):
    optima = []
    for seed in SEEDS:
        ours, theirs = solve_both(np.random.default_rng(seed))
        assert ours == (None if theirs is None else pytest.approx(theirs, rel=1e-4, abs=1e-5)), f"seed {seed}"
        optima.append(theirs)
    assert 0 < optima.count(None) <= len(optima) / 2
