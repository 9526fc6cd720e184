import pickle

import pulp
import pytest
from pulp.tests import test_pulp as shipped

import lnsflow
from lnsflow.interfaces.pulp import LNSFLOW
from tests.interfaces.cases import knapsacks, market_split, plants

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def quiet(**options):
    return LNSFLOW(**{"msg": False, "threads": 1} | options)


@pytest.mark.usefixtures("write")
class TestWhatPulpShips(shipped.BaseSolverTest.PuLPTest):
    solveInst = LNSFLOW

    @pytest.mark.skip("it runs the tests of every other solver")
    def test_pulpTestAll(self): ...


def facilities(kind="Binary"):
    opening, demand, capacity, shipping = plants()
    problem, sites, customers = pulp.LpProblem("plants"), range(len(opening)), range(len(demand))
    is_open = [problem.add_variable(f"open_{i}", 0, 1, kind) for i in sites]
    flow = [[problem.add_variable(f"flow_{i}_{j}", 0) for j in customers] for i in sites]
    problem += pulp.lpDot(opening, is_open) + pulp.lpSum(pulp.lpDot(shipping[i], flow[i]) for i in sites) + 1000
    for i in sites:
        problem += pulp.lpSum(flow[i]) <= capacity[i] * is_open[i]
    for j in customers:
        problem += pulp.lpSum(flow[i][j] for i in sites) >= demand[j]
    return problem, is_open


def hard():
    worths, weights, capacities = knapsacks()
    problem = pulp.LpProblem("hard", pulp.LpMaximize)
    take = [problem.add_variable(f"take_{j}", cat="Binary") for j in range(worths.size)]
    problem += pulp.lpDot(worths.tolist(), take)
    for row, capacity in zip(weights.tolist(), capacities.tolist(), strict=True):
        problem += pulp.lpDot(row, take) <= capacity
    return problem, take


def outcome(problem):
    return problem.status, problem.sol_status, pulp.value(problem.objective)


def test_it_agrees_with_the_default_solver_through_changes(capfd):
    (ours, ours_open), (theirs, theirs_open), solver = facilities(), facilities(), quiet()
    for closed in range(3):
        assert ours.solve(solver) == theirs.solve(pulp.PULP_CBC_CMD(msg=False))
        assert ours.status != pulp.LpStatusOptimal or outcome(ours) == pytest.approx(outcome(theirs))
        ours_open[closed].upBound = theirs_open[closed].upBound = 0
    assert ours.resolve() == pulp.LpStatusInfeasible
    assert outcome(ours) == (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible, None)
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_the_relaxation_has_the_prices_and_slacks_of_the_default_solver(sense):
    def facts(solver):
        problem = pulp.LpProblem("p", sense)
        x, y, z = (problem.add_variable(name, 0, 9, "Integer") for name in "xyz")
        problem += -sense * (5 * x + 4 * y - z)
        for row in (6 * x + 4 * y + z <= 24, -x - 2 * y >= -6, x + y >= 1, x + z <= 8):
            problem += row
        problem.solve(solver)
        numbers = [(each.varValue, each.dj) for each in (x, y, z)] + [(c.slack, c.pi) for c in problem.constraints()]
        return [number for pair in numbers for number in pair]

    assert facts(quiet(mip=False)) == pytest.approx(facts(pulp.PULP_CBC_CMD(msg=False, mip=False)))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"timeLimit": 1.5}, (pulp.LpSolutionIntegerFeasible, "time_limit")),
        ({"options": ["ratioGap 0.05", "seed=3"]}, (pulp.LpSolutionOptimal, "gap")),
        ({"gapAbs": 5000}, (pulp.LpSolutionOptimal, "absolute_gap")),
        ({"target": 1000}, (pulp.LpSolutionIntegerFeasible, "target")),
    ],
)
def test_limits(options, expected):
    problem, take = hard()
    for each in take:
        each.setInitialValue(0)
    assert problem.solve(quiet(warmStart=True, **options).copy()) == pulp.LpStatusOptimal
    result = problem.solverModel
    assert (problem.sol_status, result.stop_reason) == expected
    assert (result.start_objective, pulp.value(problem.objective)) == (0, result.objective)
    assert "gapAbs" not in options or result.bound - result.objective <= 5000


def test_no_solution_at_the_limit():
    matrix, sides = market_split()
    problem = pulp.LpProblem("split")
    xs = [problem.add_variable(f"x{j}", cat="Binary") for j in range(matrix.shape[1])]
    for row, side in zip(matrix.tolist(), sides.tolist(), strict=True):
        problem += pulp.lpDot(row, xs) == side
    xs[0].varValue = 1
    assert problem.solve(quiet(timeLimit=0.3)) == pulp.LpStatusNotSolved
    assert (problem.sol_status, xs[0].varValue) == (pulp.LpSolutionNoSolutionFound, None)


def test_the_log(tmp_path, capsys):
    facilities()[0].solve(LNSFLOW(threads=1, logPath=tmp_path / "log"))
    shown = capsys.readouterr().out
    assert "workers=1" in shown and "optimal: objective" in shown
    assert (tmp_path / "log").read_text() == shown


def test_options_that_do_not_apply():
    problem, _ = facilities()
    with pytest.warns(RuntimeWarning, match="'maxNodes' is ignored"):
        assert problem.solve(quiet(maxNodes=5, presolve=False, keepFiles=False)) == pulp.LpStatusOptimal
    for options, cause in [
        ({"stratgy": "lns"}, "did you mean 'strategy'"),
        ({"timeLimit": "soon"}, "'timeLimit' must be a number"),
        ({"gapRel": -1}, "at least 0"),
        ({"options": ["fast"]}, "a key and a value"),
    ]:
        with pytest.raises(pulp.PulpSolverError, match=cause):
            problem.solve(quiet(**options))


def test_write_back_leaves_nothing_of_an_earlier_solve():
    problem, is_open = facilities()
    result = lnsflow.solve(problem, workers=1, write_back=True)
    assert outcome(problem) == (pulp.LpStatusOptimal, pulp.LpSolutionOptimal, pytest.approx(result.objective))
    assert pickle.loads(pickle.dumps(result)).values == result.values
    problem += pulp.lpSum(is_open) <= 1
    assert is_open[0] not in lnsflow.solve(problem, workers=1, write_back=True).values
    assert outcome(problem) == (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible, None)
