import gzip
import itertools

import highspy
import numpy as np
import pytest

from examples.generate import KINDS, generate
from tests.command import ROOT

EXAMPLES = ROOT / "examples"


def read(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def optimum(path):
    highs = read(path)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_a_solution_and_depends_on_its_seed_alone(tmp_path, kind):
    paths = [generate(kind, tmp_path / str(k) / "model.mps.gz", 3, seed) for k, seed in enumerate((0, 0, 1))]
    first, again, other = (path.read_bytes() for path in paths)
    assert first == again != other
    highs = read(paths[0])
    highs.setOptionValue("mip_max_improving_sols", 1)
    highs.run()
    assert highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


@pytest.mark.parametrize("kind", ["lot_sizing", "job_shop", "facility_location", "penalties"])
def test_the_bundled_models_come_from_the_generators(tmp_path, kind):
    fresh = generate(kind, tmp_path / f"{kind}.mps")
    (tmp_path / "bundled.mps").write_bytes(gzip.decompress((EXAMPLES / f"{kind}.mps.gz").read_bytes()))
    # NumPy may change its random streams, so only the structure is compared.
    assert read(fresh).getLp().col_names_ == read(tmp_path / "bundled.mps").getLp().col_names_


def test_set_covering_has_twenty_ones_in_each_row(tmp_path):
    matrix = read(generate("set_covering", tmp_path / "cover.mps", 50)).getLp().a_matrix_
    assert np.bincount(matrix.index_).tolist() == [20] * 50
    assert set(matrix.value_) == {1}


def test_the_linearised_assignment_has_the_quadratic_optimum(tmp_path):
    rng = np.random.default_rng(0)
    flow, points = np.triu(rng.integers(0, 10, (4, 4)), 1), rng.integers(0, 10, (4, 2))
    distance = np.abs(points[:, None] - points).sum(axis=2)
    best = min((flow * distance[np.ix_(order, order)]).sum() for order in itertools.permutations(range(4)))
    assert optimum(generate("slow_lp", tmp_path / "assignment.mps", 4)) == pytest.approx(best)


def test_the_knapsack_is_worth_what_its_comment_says():
    assert f"worth {optimum(EXAMPLES / 'knapsack.lp'):.0f}." in (EXAMPLES / "knapsack.lp").read_text()


@pytest.mark.parametrize(
    ("kind", "name", "size", "message"),
    [("tsp", "a.mps", 5, "no kind"), ("job_shop", "a.lp", 5, "must end in"), ("job_shop", "a.mps", 0, "at least 2")],
)
def test_bad_requests_are_refused(tmp_path, kind, name, size, message):
    with pytest.raises(ValueError, match=message):
        generate(kind, tmp_path / name, size)
