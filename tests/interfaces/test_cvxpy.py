import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests.solver_test_helpers import StandardTestLPs

from lnsflow.interfaces.cvxpy import LNSFLOW
from tests.interfaces.cases import knapsacks, market_split, plants

SOLVER = LNSFLOW(threads=1)
SHIPPED = [name for name in vars(StandardTestLPs) if name.startswith("test_") and name != "test_lp_7"]  # needs SDPA


@pytest.mark.parametrize("name", SHIPPED)
def test_what_cvxpy_ships(name):
    """They check statuses, values, duals and complementarity, and raise if one is wrong."""
    getattr(StandardTestLPs, name)(solver=SOLVER)


def test_it_agrees_with_the_default_solver_through_changes(capfd):
    opening, demand, capacity, shipping = map(np.array, plants())
    is_open, flow = cp.Variable(opening.size, boolean=True), cp.Variable(shipping.shape, nonneg=True)
    wanted, load = cp.Parameter(demand.size), cp.sum(flow, axis=1)
    profit = 1000 - opening @ is_open - cp.sum(cp.multiply(shipping, flow)) - cp.max(load) - cp.norm1(load - 9)
    rows = [load <= cp.multiply(capacity, is_open), cp.sum(flow, axis=0) == wanted]
    ours, theirs = cp.Problem(cp.Maximize(profit), rows), cp.Problem(cp.Maximize(profit), rows)
    for growth in (1, 1.6, 9):
        wanted.value = growth * demand
        found = ours.solve(solver=SOLVER, time_limit=60)
        assert growth == 9 or max(np.max(row.violation()) for row in rows) < 1e-6
        assert (found, ours.status) == (pytest.approx(theirs.solve()), theirs.status)
    assert (ours.status, ours.solver_stats.solver_name) == (cp.INFEASIBLE, "LNSFLOW")
    assert tuple(capfd.readouterr()) == ("", "")


def test_limits_warm_starts_and_the_log(capsys):
    worths, weights, capacities = knapsacks()
    take = cp.Variable((2, worths.size // 2), boolean=True)
    flat = cp.vec(take, order="C")
    problem = cp.Problem(cp.Maximize(worths @ flat + 7), [weights @ flat <= capacities])
    first = problem.solve(solver=SOLVER, mip_rel_gap=0.05, verbose=True)
    assert (problem.status, problem.solver_stats.extra_stats.objective) == (cp.OPTIMAL, -first)
    assert "found by" in capsys.readouterr().out
    for start, given, warm in ((first, None, True), (worths[1] + 7, np.eye(1, worths.size, 1), True), (0, None, False)):
        if given is not None:
            take.value = given.reshape(take.shape)
        with pytest.warns(UserWarning, match="inaccurate"):
            assert problem.solve(solver=SOLVER, warm_start=warm, target=-1) >= start
        assert problem.status == cp.USER_LIMIT
        assert problem.solver_stats.extra_stats.start_objective == (-start if warm else None)


def test_no_solution_at_the_limit():
    matrix, sides = market_split()
    x = cp.Variable(matrix.shape[1], boolean=True)
    with pytest.raises(cp.SolverError, match="no solution: the time limit"):
        cp.Problem(cp.Minimize(0), [matrix @ x == sides]).solve(solver=SOLVER, time_limit=0.3)


def test_unbounded_and_conic_problems():
    x = cp.Variable(2, integer=True)
    problem = cp.Problem(cp.Maximize(cp.sum(x)))
    assert (problem.solve(solver=SOLVER), problem.status, x.value) == (np.inf, cp.UNBOUNDED, None)
    with pytest.raises(cp.SolverError, match=r"LNSFLOW.* (cannot solve|do not support)"):
        cp.Problem(cp.Minimize(cp.norm2(x - 0.4))).solve(solver=SOLVER)


def test_results_callbacks_and_starts_answer_to_variables():
    grid, spare, mirrored = cp.Variable((2, 3), integer=True), cp.Variable(), cp.Variable((2, 2), symmetric=True)
    caps, heard = np.arange(6).reshape(2, 3), []
    problem = cp.Problem(cp.Maximize(cp.sum(grid) + spare), [grid <= caps + 0.5, spare <= 7, mirrored == 1])
    start = {grid: caps - 1, spare: 0}
    problem.solve(solver=SOLVER, start=start, callback=lambda found: heard.append(found.values[grid]))
    result = problem.solver_stats.extra_stats
    for found in (grid.value, heard[-1], result.values[grid], result.pool[0].values[grid]):
        assert found.tolist() == caps.tolist()
    assert (heard[0].tolist(), result.values[spare], mirrored in result.values) == ((caps - 1).tolist(), 7, False)
    assert problem.constraints[0].dual_value is None
