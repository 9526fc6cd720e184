import numpy as np
import pytest
from scipy import sparse

from lnsflow import Job, Limits, Model
from lnsflow.heuristics.local_search import LocalSearch
from lnsflow.heuristics.repair_search import RepairSearch
from lnsflow.model.check import find_violation
from lnsflow.model.substitution import substitute
from tests.tiny import brute_force, random_model


def cumulative(jobs=24, periods=40, seed=0):
    """Jobs choose a start. Each period's load is the last one's, plus the jobs that start, less those that end."""
    rng, starts = np.random.default_rng(seed), periods - 6
    length, need = rng.integers(3, 7, jobs), rng.integers(1, 6, jobs)
    job, start = np.divmod(np.arange(jobs * starts), starts)
    choose, change = np.zeros((jobs, job.size)), np.zeros((periods, job.size))
    choose[job, np.arange(job.size)] = 1
    change[start, np.arange(job.size)], change[start + length[job], np.arange(job.size)] = need[job], -need[job]
    matrix = sparse.block_array([[sparse.csr_array(choose), None], [change, np.eye(periods, k=-1) - np.eye(periods)]])
    sides, integer = np.arange(jobs + periods) < jobs, np.arange(job.size + periods) < job.size
    capacity = np.ceil(1.15 * length @ need / periods)
    cost = np.append(start, np.zeros(periods))
    return Model.build(cost, matrix, sides, sides, upper=np.where(integer, 1, capacity), integer=integer)


@pytest.mark.parametrize("which", ["slacks", "all"])
def test_the_optimum_stays(which):
    changed = 0
    for seed in range(400):
        model = random_model(seed, maximize=False)
        smaller = substitute(model, which).model
        if smaller.columns < model.columns:
            changed += 1
            truth = brute_force(model)
            assert brute_force(smaller) == (None if truth is None else pytest.approx(truth)), seed
    assert changed >= 8


def test_a_point_keeps_its_objective_and_its_verdict():
    verdicts = set()
    for seed in range(200):
        model, rng = random_model(seed, maximize=False), np.random.default_rng(seed)
        form = substitute(model, "all")
        small = form.model
        for _ in range(10 * (small.columns < model.columns)):
            point = rng.integers(small.lower, np.floor(small.upper) + 1).astype(float)
            whole, activity = form.expand(point), small.matrix @ point
            holds = bool(((activity >= small.row_lower - 1e-9) & (activity <= small.row_upper + 1e-9)).all())
            assert small.objective(point) == pytest.approx(model.objective(whole))
            assert (find_violation(model, whole) is None) == holds
            assert np.array_equal(form.project(whole), point)
            verdicts.add(holds)
    assert verdicts == {True, False}


def test_a_running_sum_goes_whole_and_its_terms_cancel():
    model = cumulative()
    smaller = substitute(model, "all").model
    assert smaller.integer.all()
    assert np.diff(smaller.by_column.indptr).max() <= 1 + 6  # the choice, and the periods of the longest job


def test_slacks_are_only_the_variables_of_one_row():
    model = Model.build([0, 2, 3], [[1, 1, 0], [1, 1, 1]], [4, 6], [4, 6], upper=[9, 9, 5])
    form = substitute(model, "slacks")
    assert form.kept.tolist() == [0, 1]
    assert (form.model.row_lower.tolist(), form.model.row_upper.tolist()) == ([4, 1], [4, 6])
    assert (form.model.cost.tolist(), form.model.offset) == ([-3, -1], 18)


@pytest.mark.parametrize(
    "model",
    [
        Model.build([1, 1], [[1, 1]], 1, 1, upper=1, integer=True),
        Model.build([1, 1], [[2, 3]], 12, 12, upper=9, integer=True),
        Model.build([1, 1], [[1, 0.5]], 3, 3, upper=9, integer=True),
        Model.build([1, 1], [[1, 1]], 2.5, 2.5, upper=9, integer=True),
        Model.build([1, 1], [[1, 1]], 3, 3, quadratic=np.eye(2)),
    ],
    ids=["binaries", "no coefficient of 1", "a fraction", "a fractional side", "products"],
)
def test_what_could_lose_its_meaning_stays(model):
    assert substitute(model, "all").model is model


def test_a_long_running_sum_of_all_earlier_terms_stays_sparse():
    size = 3000
    stock = sparse.eye_array(size, k=-1) - sparse.eye_array(size)
    integer = np.arange(2 * size) < size
    model = Model.build(np.ones(2 * size), sparse.hstack([2 * sparse.eye_array(size), stock]), 1, 1, integer=integer)
    smaller = substitute(model, "all").model
    assert smaller.columns < model.columns and smaller.matrix.nnz <= 100_000


@pytest.mark.parametrize("search", [LocalSearch, RepairSearch])
def test_a_search_reports_in_the_models_own_columns(search):
    model, limits = cumulative(), Limits(0.3, deterministic=True)
    first = search(substitute="all")(Job(model, limits)).solutions[0]
    again = search(substitute="all")(Job(model, limits, hint=first, seed=1)).solutions[0]
    assert find_violation(model, first) is None and find_violation(model, again) is None
    assert model.objective(again) <= model.objective(first)
