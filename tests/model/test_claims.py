import math
from dataclasses import replace

import numpy as np
import pytest

from experiments.badly_scaled.families import generate
from lnsflow.model.certificates import dual_bound, is_improving_ray, recession_cone
from lnsflow.model.check import find_violation
from lnsflow.model.claims import Claim, ProvedBounds, Verdict, agreed_bound
from lnsflow.model.exact import solve_exactly
from lnsflow.model.formulation import formulate
from lnsflow.model.model import Indicators, Model
from lnsflow.model.risk import describe_risk, find_risk
from lnsflow.model.scaling import with_tight_big_m
from tests.tiny import brute_force, covering_model, random_model

INF = math.inf


@pytest.mark.parametrize(
    ("claim", "objectives", "proof"),
    [
        (Claim(Verdict.OPTIMAL), [4], (True, 4)),
        (Claim(Verdict.OPTIMAL), [12], (True, 10)),
        (Claim(Verdict.OPTIMAL), [], (False, -INF)),
        (Claim(Verdict.OPTIMAL, faithful=False), [4], (False, -INF)),
        (Claim(Verdict.INFEASIBLE), [], (True, 10)),
        (Claim(Verdict.INFEASIBLE), [4], (False, -INF)),
        (Claim(Verdict.NO_OPTIMUM, bound=3), [], (False, -INF)),
        (Claim(Verdict.STOPPED, bound=3), [4], (False, 3)),
        (Claim(Verdict.STOPPED, bound=1e20), [], (False, -INF)),
    ],
)
def test_what_a_claim_proves_under_a_cutoff_of_ten(claim, objectives, proof):
    assert claim.proof(objectives, 10) == proof


def test_a_bound_needs_two_witnesses_that_no_solution_refutes():
    assert agreed_bound([7], 9) == -INF
    assert agreed_bound([INF, 9], 9) == -INF
    assert agreed_bound([INF, 9, 8], 9) == 8
    assert agreed_bound([INF, INF], INF) == INF


@pytest.mark.parametrize(("bound", "rounded"), [(3.0, 0), (2e5, 4e5), (4e5 + 9, 4e5)])
def test_a_bound_is_rounded_up_with_room_for_error(bound, rounded):
    bounds = ProvedBounds(Model.build([4e5, 8e5], upper=1, integer=True))
    bounds.add(bound, "lp", checked=False)
    assert bounds.best == rounded


def test_only_checked_bounds_count_on_a_model_at_risk():
    bounds = ProvedBounds(Model.build([1, 1], [[1, -1e8]], row_upper=0, integer=[0, 1]))
    bounds.add(5, "one back end", checked=False)
    bounds.add(2, "two", checked=True)
    assert bounds.best == 2


def test_a_risk_names_the_worst_row_and_a_remedy():
    matrix, details = [[1, -1e7], [1, -1e9]], {"names": ["flow", "open"], "row_names": ["mild", "link"]}
    model = Model.build([1, 1], matrix, row_upper=0, upper=[INF, 1], integer=[0, 1], **details)
    assert all(word in describe_risk(find_risk(model), model) for word in ("'link'", "'open'", "1e+09", "big M"))
    assert find_risk(covering_model()) is None
    assert find_risk(Model.build([1], [[1]], row_upper=1e10, upper=1)) is None  # a side that stands for infinity


def test_prices_prove_a_bound_only_if_they_cover_every_cost():
    model = Model.build([-2e-8, -3e-8], [[1, 1]], row_upper=1e9)
    assert dual_bound(model, np.array([-3e-8]), np.array([0, 1e9])) == pytest.approx(-30)
    assert dual_bound(model, np.zeros(1), np.zeros(2)) == -INF


@pytest.mark.parametrize(("coefficient", "is_ray"), [(0, True), (1e-13, False)])
def test_the_tiniest_coefficient_ends_a_ray(coefficient, is_ray):
    cone = recession_cone(Model.build([-1, 0], [[coefficient, 1]], row_upper=1), np.zeros(2))
    assert is_improving_ray(cone, np.array([1.0, 0.0])) == is_ray


@pytest.mark.parametrize("seed", range(30))
def test_tightening_keeps_the_optimum(seed):
    model = formulate(random_model(seed)).model
    dense = model.matrix.toarray()
    dense[0, 3] = (-1) ** seed * 1e4
    model = Model.build(
        model.cost, dense, -INF, np.minimum(model.row_upper, 9), model.lower, model.upper, model.integer
    )
    optimum = brute_force(model)
    tight = with_tight_big_m(model, INF if optimum is None else optimum + 1)
    assert brute_force(tight) == (None if optimum is None else pytest.approx(optimum))


def test_a_cutoff_bounds_a_big_m():
    model = Model.build([1, 9], [[1, -1e9], [1, 0]], [-INF, 3], [0, INF], upper=[INF, 1], integer=[0, 1])
    assert abs(with_tight_big_m(model, 40).matrix).max() < 45


def exact_optimum(model):
    form = formulate(model)
    point, claim = solve_exactly(form.model)
    if point is None:
        return form.sign * {Verdict.INFEASIBLE: INF, Verdict.NO_OPTIMUM: -INF}[claim.verdict]
    assert claim.verdict is Verdict.OPTIMAL
    assert find_violation(form.model, point) is None
    return form.sign * form.model.objective(point)


def test_exact_search_agrees_with_enumeration():
    for seed in range(60):
        model = random_model(seed)
        optimum = brute_force(model)
        assert exact_optimum(model) == pytest.approx((-INF if model.maximize else INF) if optimum is None else optimum)
    for _, model, optimum in (generate(seed) for seed in range(48) if seed % 4 != 3):
        assert exact_optimum(model) == pytest.approx(optimum, rel=1e-8)


@pytest.mark.parametrize(("reward", "optimum"), [(9, -3), (3, 2)])
def test_exact_search_holds_indicator_rows(reward, optimum):
    switched = Indicators(np.array([0]), np.array([1]), np.ones(1))
    model = Model.build([1, -reward, 2], [[1, 0, -1], [1, 0, 0]], [-INF, 2], [0, INF], 0, [INF, 1, INF], [0, 1, 0])
    assert exact_optimum(replace(model, indicators=switched)) == optimum


def test_exact_search_leaves_a_large_model_alone():
    assert solve_exactly(covering_model())[1].verdict is Verdict.STOPPED
