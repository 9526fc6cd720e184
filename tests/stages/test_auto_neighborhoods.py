"""Exactly what each neighborhood of `auto` and of the repair of starts fixes."""

import numpy as np
import pytest

from lnsflow.model.model import Model
from lnsflow.model.solution import Relaxation, Solution
from lnsflow.stages.context import Context
from lnsflow.stages.neighborhoods.blind import Mutation, RandomRows, Window
from lnsflow.stages.neighborhoods.guided import LpGuided, LpRounding, ReducedCost, Relink
from lnsflow.stages.neighborhoods.local import Diffusion, Support
from lnsflow.stages.neighborhoods.repair import Completion, Repair
from lnsflow.stages.neighborhoods.whole import Continuous, Whole

# Three blocks that share no row, each with four general integers and then two continuous columns.
MODEL = Model.build(np.ones(18), np.kron(np.eye(3), np.ones(6)), row_lower=1, upper=3, integer=[1, 1, 1, 1, 0, 0] * 3)
INTEGERS = set(MODEL.integers.tolist())
BLOCKS = [{0, 1, 2, 3}, {6, 7, 8, 9}, {12, 13, 14, 15}]
POINT = np.array([2.0, 1, 0, 0, 0.5, 0] * 3)
pytestmark = pytest.mark.parametrize("seed", range(4))


def context(seed, size, *points, lp=None):
    references = tuple(Solution(point.copy(), 0.0) for point in points or (POINT,))
    return Context(MODEL, references, size, np.random.default_rng(seed), lp, lp)


def fixed_by(restriction, at=POINT):
    assert not restriction.rows
    assert restriction.lower.tolist() == restriction.upper.tolist() == at[restriction.columns].tolist()
    return set(restriction.columns.tolist())


def free_integers(restriction, at=POINT):
    assert fixed_by(restriction, at) <= INTEGERS
    return INTEGERS - fixed_by(restriction, at)


def changed(**values):
    point = POINT.copy()
    for column, value in values.items():
        point[int(column[1:])] = value
    return point


def test_whole_and_continuous(seed):
    assert fixed_by(Whole()(context(seed, 0.1))) == set()
    assert fixed_by(Continuous()(context(seed, 0.1))) == INTEGERS


@pytest.mark.parametrize(("size", "count"), [(0, 1), (0.25, 3), (1, 12), (7, 12)])
def test_mutation_frees_the_share_asked_for(seed, size, count):
    assert len(free_integers(Mutation()(context(seed, size)))) == count


def test_a_window_is_consecutive(seed):
    ring = MODEL.integers.tolist() * 2
    assert free_integers(Window()(context(seed, 0.25))) in [set(ring[k : k + 3]) for k in range(12)]


@pytest.mark.parametrize("neighborhood", [RandomRows(), Diffusion(seeds=1), Diffusion("costly", 1, follow_flow=True)])
def test_graph_neighborhoods_free_one_block(seed, neighborhood):
    assert free_integers(neighborhood(context(seed, 1 / 3))) in BLOCKS


def test_diffusion_can_fix_distant_continuous_columns(seed):
    free = set(range(18)) - fixed_by(Diffusion(seeds=1, fix_continuous=True)(context(seed, 1 / 6)))
    assert len(free) == 4
    assert len({column // 6 for column in free}) == 1


def test_support_keeps_the_nonzeros_of_other_blocks(seed):
    assert fixed_by(Support(seeds=1)(context(seed, 1 / 3))) in [{0, 1, 6, 7}, {0, 1, 12, 13}, {6, 7, 12, 13}]
    assert fixed_by(Support(scattered=True)(context(seed, 0.5))) < {0, 1, 6, 7, 12, 13}


def test_lp_guided_frees_the_differences_first(seed):
    lp = Relaxation(changed(x1=0.5, x14=1), 0.0)
    assert free_integers(LpGuided()(context(seed, 2 / 12, lp=lp))) == {1, 14}
    assert free_integers(LpGuided()(context(seed, 1 / 12, lp=lp))) in [{1}, {14}]
    assert LpGuided()(context(seed, 0.5)) is None


def test_relink_fills_up_around_the_differences(seed):
    assert free_integers(Relink()(context(seed, 1 / 3, POINT, changed(x6=0, x8=2)))) == BLOCKS[1]
    assert Relink()(context(seed, 0.5)) is None


def test_reduced_cost_frees_the_cheapest(seed):
    zero = np.zeros(18)
    lp = Relaxation(zero, 0.0, np.arange(18.0)[::-1])
    assert free_integers(ReducedCost(noise=0)(context(seed, 0.25, zero, lp=lp)), zero) == {13, 14, 15}


def test_lp_rounding_fixes_what_is_whole(seed):
    values = changed(x0=1.5, x7=0.2)
    lp = Relaxation(values, 0.0, np.where(np.arange(18) == 9, 0.0, 5.0))
    assert free_integers(LpRounding()(context(seed, 0, lp=lp)), values) == {0, 7}
    assert free_integers(LpRounding()(context(seed, 0.1, lp=lp)), values) == {0, 7, 9}


def test_completion_fixes_the_integers_given(seed):
    start = np.full(18, np.nan)
    start[[0, 4, 8]] = 2, 0.5, 0
    assert fixed_by(Completion()(context(seed, 0, start))) == {0, 8}


def test_repair_frees_the_violated_block(seed):
    broken = changed(x6=0, x7=0)
    restriction = Repair()(context(seed, 1 / 3, broken))
    assert free_integers(restriction, broken) == BLOCKS[1]
    assert restriction.elastic.tolist() == [1]
    assert Repair(slacks=False)(context(seed, 1 / 3, broken)).keeps_objective
    assert Repair()(context(seed, 1 / 3)) is None
