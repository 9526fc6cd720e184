"""Which parts the decomposition neighborhood finds, and what it fixes."""

import numpy as np
import pytest

from lnsflow.model.model import Model
from lnsflow.model.solution import Solution
from lnsflow.stages.context import Context
from lnsflow.stages.neighborhoods.decomposition import Decomposition
from tests.tiny import covering_model

JOBS = [set(range(4 * job, 4 * job + 4)) for job in range(8)]
pytestmark = pytest.mark.parametrize(("seed", "related"), [(0, 0), (1, 0), (2, 1), (3, 1)])


def assignment(integer):
    """Eight jobs each take one of four machines. Only the machines' capacities link them."""
    rows = np.vstack([np.kron(np.eye(8), np.ones(4)), np.kron(np.ones(8), np.eye(4))])
    return Model.build(np.arange(32) % 5 + 1, rows, [1] * 8 + [0] * 4, [1] * 8 + [3] * 4, upper=1, integer=integer)


def restriction_of(neighborhood, model, seed):
    point = np.resize(np.eye(4), model.columns)
    return neighborhood(Context(model, (Solution(point, 0.0),), 0.25, np.random.default_rng(seed), None, None))


def fixed_by(neighborhood, model, seed):
    return set(restriction_of(neighborhood, model, seed).columns.tolist())


def test_it_frees_a_share_of_the_jobs_whole(seed, related):
    fixed = fixed_by(Decomposition(related=related), assignment(True), seed)
    assert sorted(len(job & fixed) for job in JOBS) == [0] * 2 + [4] * 6


@pytest.mark.parametrize(("fix_continuous", "each"), [(False, 2), (True, 4)])
def test_continuous_variables_are_fixed_only_on_request(seed, related, fix_continuous, each):
    fixed = fixed_by(Decomposition(fix_continuous, related), assignment([1, 1, 0, 0] * 8), seed)
    assert sorted(len(job & fixed) for job in JOBS) == [0] * 2 + [each] * 6
    assert fix_continuous or all(column % 4 < 2 for column in fixed)


def test_it_declines_a_model_without_parts(seed, related):
    assert restriction_of(Decomposition(related=related), covering_model(), seed) is None
    assert restriction_of(Decomposition(related=related), assignment(False), seed) is None
    assert restriction_of(Decomposition(True, related), assignment(True), seed) is None
