from dataclasses import replace

import numpy as np
import pytest

from lnsflow.model.check import find_violation
from lnsflow.model.extension import with_rows
from lnsflow.model.model import Model
from lnsflow.model.propagation import Propagator
from lnsflow.model.reduction import reduce
from lnsflow.model.restriction import Column, Restriction, Row
from tests.tiny import brute_force, random_model


@pytest.mark.parametrize("seed", range(80))
def test_a_sub_mip_has_the_optimum_of_the_restricted_model(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    fixed = rng.random(model.columns) < 0.25
    values = np.round(rng.uniform(model.lower, np.floor(model.upper)))
    row = Row(np.arange(model.columns), rng.integers(-2, 3, model.columns) * 1.0, upper=3.0)
    lower, upper = np.where(fixed, values, model.lower), np.where(fixed, values, model.upper)
    expected = brute_force(with_rows(replace(model, lower=lower, upper=upper), [row]))
    if model.maximize:
        model = replace(model, cost=-model.cost, offset=-model.offset, maximize=False)
        expected = None if expected is None else -expected
    sub = reduce(model, Restriction.fix(fixed, values[fixed]) & Restriction(rows=(row,)))
    assert (None if sub is None else brute_force(sub.model)) == pytest.approx(expected)


def test_fixed_columns_and_redundant_rows_are_removed():
    model = Model.build([1, 2, 3, 4], [[1, 1, 0, 0], [0, 1, 1, 1]], row_lower=1, upper=1, integer=True)
    sub = reduce(model, Restriction.fix([0], [1]))
    assert (sub.model.rows, sub.model.columns, sub.model.offset) == (1, 3, 1)
    assert sub.expand(np.array([0.0, 1, 0])).tolist() == [1, 0, 1, 0]
    assert sub.project(np.array([0.0, 1, 0, 0])).tolist() == [1, 0, 0]


def test_fixings_propagate_along_a_chain():
    model = Model.build([-1, -1, -1], [[-1, 1, 0], [0, -9, 1]], row_upper=0, upper=[1, 1, 9], integer=[1, 1, 0])
    sub = reduce(model, Restriction.fix([0], [0]))
    assert sub.expand(np.empty(0)).tolist() == [0, 0, 0]


@pytest.mark.parametrize("last_needed", [0, 1])
def test_propagation_goes_on_in_a_large_model_after_most_columns_fall_away(last_needed):
    count = 30_000  # one of these is chosen; with the second at 0, a chain of three more must be 0 too
    chain = np.zeros((3, count + 3))
    chain[[0, 1, 2], [1, count, count + 1]], chain[[0, 1, 2], [count, count + 1, count + 2]] = -1, 1
    rows = np.vstack([np.arange(count + 3) < count, chain, np.arange(count + 3) == count + 2])
    sides = [1, -np.inf, -np.inf, -np.inf, last_needed], [1, 0, 0, 0, np.inf]
    model = Model.build(-np.ones(count + 3), rows, *sides, upper=1, integer=True)
    sub = reduce(model, Restriction.fix([0], [1]))
    if last_needed:
        assert sub is None
    else:
        assert (sub.model.columns, sub.model.offset) == (0, -1)
        assert np.flatnonzero(sub.expand(np.empty(0))).tolist() == [0]


def test_a_huge_coefficient_does_not_cut_off_a_solution():
    model = Model.build([0, 0], [[1e9, 1e-3]], row_upper=1e9 + 3e-3, lower=[1, 0], upper=[1, 9], integer=True)
    assert Propagator(model).tighten(model.lower, model.upper)[1][1] >= 3


def test_intersected_restrictions_keep_their_own_extra_columns():
    def at_least(column, amount):  # x[column] >= extra >= amount
        row = Row(np.array([column, -1]), np.array([1.0, -1.0]), lower=0.0)
        return Restriction(rows=(row,), extra_columns=(Column(amount, 5, integer=True),))

    model = Model.build([1, 10], upper=5, integer=True)
    assert brute_force(reduce(model, at_least(0, 2) & at_least(1, 3)).model) == 32


def test_contradicting_fixings_are_infeasible():
    model = Model.build([1], upper=1, integer=True)
    assert reduce(model, Restriction.fix([0], [0]) & Restriction.fix([0], [1])) is None


def test_an_elastic_row_costs_its_scaled_violation():
    model = Model.build([5], [[4]], row_lower=10, upper=2, integer=True)
    sub = reduce(model, Restriction(objective=np.zeros(1), elastic=np.array([0]), elastic_costs=np.array([3.0])))
    assert brute_force(replace(sub.model, upper=np.minimum(sub.model.upper, 99))) == pytest.approx(1.5)
    assert find_violation(model, np.array([2.0])) is not None
