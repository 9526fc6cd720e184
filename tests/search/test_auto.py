"""Whole runs of the built-in strategies `auto` and `solver`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import lnsflow
from lnsflow.model.check import find_violation
from lnsflow.model.model import Indicators, Model, OrderedSet
from tests.tiny import brute_force, covering_model, random_model

INF = np.inf


def solve(model, strategy="auto", **settings):
    return lnsflow.solve(model, strategy, **{"time_limit": 60, "workers": 1, **settings})


def assert_solved(result, model, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)
        assert find_violation(model, np.array(list(result.values.values()))) is None


@pytest.mark.parametrize("seed", range(16))
def test_runs_agree_with_brute_force(seed):
    model = random_model(seed)
    assert_solved(solve(model, "auto" if seed % 4 else "solver", workers=1 + seed % 2), model, brute_force(model))


def with_bounds(model, columns, lower, upper):
    low, high = model.lower.copy(), model.upper.copy()
    low[columns], high[columns] = lower, upper
    return replace(model, lower=low, upper=high)


def structured(seed):
    """A model with one structure, and linear models whose union it is."""
    model = random_model(seed, continuous=True, general=True)
    model = replace(model, row_lower=model.row_lower - 4, row_upper=model.row_upper + 4)
    if seed % 4 == 0:
        rows_off = {"row_lower": np.append(-INF, model.row_lower[1:]), "row_upper": np.append(INF, model.row_upper[1:])}
        on = seed // 4 % 2
        cases = [with_bounds(model, 3, on, on), replace(with_bounds(model, 3, 1 - on, 1 - on), **rows_off)]
        return replace(model, indicators=Indicators(np.array([0]), np.array([3]), np.array([on * 1.0]))), cases
    if seed % 4 == 3:
        model = with_bounds(model, 5, 1.25, 3.5)
        return replace(model, semicontinuous=np.array([5])), [model, with_bounds(model, 5, 0, 0)]
    kind, members = seed % 4, [4, 0, 5, 1]
    cases = [with_bounds(model, members[:k] + members[k + kind :], 0, 0) for k in range(5 - kind)]
    return replace(model, ordered_sets=(OrderedSet("s", kind, np.array(members)),)), cases


@pytest.mark.parametrize("seed", range(12))
def test_structures_are_solved_by_their_meaning(seed):
    model, cases = structured(seed)
    optima = [optimum for optimum in map(brute_force, cases) if optimum is not None]
    assert_solved(solve(model), model, (max if model.maximize else min)(optima, default=None))


SWITCHED = Indicators(np.array([0]), np.array([1]), np.array([1.0]))
ODD = {
    "no rows": (Model.build([1, -2], upper=3, integer=True, offset=4), -2),
    "no columns": (Model.build([], offset=4), 4),
    "no integers": (Model.build([1, 1], [[1, 2]], row_lower=3), 1.5),
    "no objective": (Model.build([0, 0], [[3, 5]], 8, 8, integer=True), 0),
    "all fixed": (Model.build([1, 1], [[1, 1]], row_upper=4, lower=2, upper=2, integer=True), 4),
    "free integers": (Model.build([1, 0], [[2, 0], [1, 1]], [-7, 0], [INF, 0], lower=-INF, integer=True), -3),
    "crossed bounds": (Model.build([1], lower=0.2, upper=0.8, integer=True), None),
    "an empty row that fails": (Model.build([1], [[0]], row_lower=1, integer=True), None),
    "tiny and huge": (Model.build([-1, -1], [[1e-9, 0], [0, 1e9]], row_upper=[2e-5, 2.5e9], integer=True), -20002),
    "big M": (Model.build([50, -1], [[-1e9, 1]], row_upper=0, upper=[1, 60], integer=[1, 0]), -10),
    "infeasible with a ray": (Model.build([-1, 0, 0], [[0, 2, 2]], 3, 3, integer=True), None),
    "an indicator with no bound": (
        Model.build(
            [1, -9, 2], [[1, 0, -1], [1, 0, 0]], [-INF, 2], [0, INF], 0, [INF, 1, INF], [0, 1, 0], indicators=SWITCHED
        ),
        -3,
    ),
}


@pytest.mark.parametrize("name", ODD)
def test_odd_models(name):
    assert_solved(solve(ODD[name][0]), *ODD[name])


@pytest.mark.parametrize(("strategy", "maximize"), list(itertools.product(["auto", "solver"], [False, True])))
def test_unbounded_is_proved(strategy, maximize):
    model = Model.build([1 if maximize else -1, 0], [[2, -3]], 1, 1, integer=True, maximize=maximize)
    result = solve(model, strategy)
    assert (result.status, result.bound) == ("unbounded", None)


def test_a_solver_that_needs_bounds_refuses_by_name():
    result = solve(ODD["an indicator with no bound"][0], "solver", overrides=["solver=highs"])
    assert result.status == "unknown"
    assert "indicator rows" in result.error


def test_a_deterministic_run_repeats():
    strategy = {"defaults": ["auto", "_self_"], "stop": {"moves": {"count": 10}}}
    first, second = (solve(covering_model(rows=80, columns=120), strategy, deterministic=True) for _ in range(2))
    assert first.values == second.values
    assert {key: move.outcomes for key, move in first.moves.items()} == {
        key: move.outcomes for key, move in second.moves.items()
    }


@pytest.mark.parametrize("start", [{"x0": 1}, {"x0": 1, "x1": 1, "x2": 1, "x3": 0}])
def test_a_partial_or_infeasible_start_is_mended_where_it_is_broken(start):
    model = Model.build([9, 1, 9, 1], np.kron(np.eye(2), [1, 1]), 1, 1, upper=1, integer=True)
    stop_at_once = {"phases": {"none": {"use": "first_solution"}}}
    result = solve(model, stop_at_once, start=start)
    assert result.start_objective is None
    assert result.values["x2" if "x2" in start else "x0"] == 1  # a dear column that the optimum would drop
