import numpy as np
import pytest
from scipy import optimize, sparse

from lnsflow.interfaces.scipy import milp
from lnsflow.model.solution import tolerance
from tests.interfaces.cases import knapsacks, market_split

SHIPPED = ["optional_args", "1", "2", "3", "4", "5"]
"""The others are slow, or expect the words of SciPy's and HiGHS's messages."""


@pytest.mark.filterwarnings("ignore::pytest.PytestUnknownMarkWarning")
@pytest.mark.parametrize("name", [f"test_milp_{each}" for each in SHIPPED] + ["test_infeasible_prob_16609"])
def test_what_scipy_ships(name, monkeypatch):
    from scipy.optimize.tests import test_milp as shipped

    monkeypatch.setattr(shipped, "milp", milp)
    getattr(shipped, name)()


@pytest.mark.parametrize(
    "arguments",
    [
        {"c": [-5, -4, -3], "constraints": ([[4, 3, 2]], 0, 5.5), "integrality": [1, 1, 0], "bounds": (0, 1)},
        {"c": [1, 2], "constraints": ([1, 1], 1, np.inf), "integrality": [2, 3], "bounds": ([7, 2.5], 9)},
        {"c": [1, -1], "bounds": optimize.Bounds(0, 2.5)},
        {"c": [0, 0], "bounds": (1, 1), "integrality": 1},
        {"c": 1, "bounds": (1, -1)},
        {"c": -1},
    ],
)
def test_the_result_is_scipys(arguments):
    ours, theirs = milp(**arguments), optimize.milp(**arguments)
    assert (ours.keys(), ours.status, ours.success) == (theirs.keys(), theirs.status, theirs.success)
    assert ours.message.partition("(")[0] == theirs.message.partition("(")[0]
    assert (ours.fun, ours.x) == (pytest.approx(theirs.fun), pytest.approx(theirs.x))
    room = tolerance(ours.fun or 0)  # by which a proof may stop short of the optimum
    assert (ours.mip_dual_bound, ours.mip_gap) == pytest.approx((ours.fun, 0 if ours.success else None), abs=room)


@pytest.mark.parametrize(
    "arguments",
    [
        {"c": sparse.coo_array([0, 0])},
        {"c": np.zeros((3, 4))},
        {"c": []},
        {"c": None},
        {"c": 1, "bounds": 10},
        {"c": 1, "constraints": 10},
        {"c": [1, 2], "constraints": ([[1, 2]], [2, 3], [2, 3])},
        {"c": [1, 2, 3], "constraints": ([[1, 2]], [2], [2])},
        {"c": [1, 2], "integrality": sparse.coo_array([1, 2])},
        {"c": [1, 2, 3], "integrality": [1, 2]},
        {"c": [1, 2, 3], "bounds": ([1, 2], [3, 4])},
        {"c": [1, 2], "bounds": ([1, 2], [set(), 4])},
    ],
)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_it_refuses_what_scipy_refuses(arguments):
    for function in (optimize.milp, milp):
        with pytest.raises(ValueError):
            function(**arguments)


def test_options(capsys):
    worths, weights, capacities = knapsacks()
    hard = {"constraints": (weights, -np.inf, capacities), "integrality": 1, "bounds": (0, 1)}
    options = {"mip_rel_gap": 0.05, "disp": True, "presolve": False, "workers": 1, "colour": "red"}
    with pytest.warns(RuntimeWarning, match="'colour' is ignored"):
        found = milp(-worths, **hard, options=options)
    assert (found.status, len(options), "found by" in capsys.readouterr().out) == (0, 5, True)
    assert 0 < found.mip_gap == (found.fun - found.mip_dual_bound) / -found.fun <= 0.05
    found = milp(-worths, **hard, options={"time_limit": 0.3, "workers": 1, "start": found.x})
    assert (found.status, found.success, found.fun) == (1, False, -worths @ found.x)


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_no_solution_at_the_limit(seconds):
    matrix, sides = market_split()
    rows, options = (matrix, sides, sides), {"time_limit": seconds, "threads": 1}
    found = milp(np.zeros(matrix.shape[1]), constraints=rows, integrality=1, bounds=(0, 1), options=options)
    assert (found.status, found.x, found.fun, found.message[:19]) == (1, None, None, "Time limit reached.")
