import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lnsflow.report.scores import final_gap, gap_steps, gaps_at, primal_gap, primal_integral, shifted_geometric_mean


@pytest.mark.parametrize(
    ("objective", "best", "gap"),
    [(125, 100, 0.2), (-80, -100, 0.2), (90, 100, 0), (5, -5, 1), (0, -3, 1), (3, 0, 1), (0, 0, 0), (1e-12, 0, 0)],
)
def test_gap_is_bertholds_in_either_sense(objective, best, gap):
    assert primal_gap(objective, best) == pytest.approx(gap)
    assert primal_gap(-objective, -best, maximize=True) == pytest.approx(gap)


def test_no_solution_scores_one():
    assert primal_integral([], 5, 10) == final_gap([], 5, 10) == final_gap([], None, 10) == 1


def test_integral_ignores_late_and_worse_solutions():
    trace = [(6, 125), (2, 200), (7, 300), (11, 100)]
    assert primal_integral(trace, 100, 10) == pytest.approx((2 * 1 + 4 * 0.5 + 4 * 0.2) / 10)
    assert final_gap(trace, 100, 10) == pytest.approx(0.2)
    assert gaps_at(gap_steps(trace, 100, 10), [0, 2, 5.9, 6]) == pytest.approx([1, 0.5, 0.5, 0.2])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(-20, 20))), st.integers(-20, 20), st.booleans())
def test_integral_is_the_mean_gap_of_the_incumbent(trace, best, maximize):
    choose = max if maximize else min
    incumbents = [choose((z for at, z in trace if at <= second), default=None) for second in range(10)]
    expected = np.mean([primal_gap(z, best, maximize) for z in incumbents])
    assert primal_integral(trace, best, 10, maximize) == pytest.approx(expected)


def test_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 0.099]) == pytest.approx(0.009)
    assert shifted_geometric_mean([0, 0]) == 0
