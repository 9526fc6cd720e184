import pytest

from lnsflow.report.moves import move_histories
from tests.report.runs import compare, move, write_run


def test_gains_count_as_shares_of_their_own_run(tmp_path):
    write_run(tmp_path, "small", "auto", [], moves=[move(1, "rins", gain=3), move(10, "mutate", took=6, gain=1)])
    write_run(tmp_path, "large", "auto", [], moves=[move(5, "mutate", took=3, gain=1e9, size=0.25)])
    write_run(tmp_path, "stuck", "auto", [], moves=[move(5, "rins", outcome="nothing")])
    times, histories = move_histories(compare(tmp_path).runs)
    rins, mutate = histories["search/rins"], histories["search/mutate"]
    assert times[-1] == 10
    assert (rins.gain.sum(), mutate.gain.sum()) == pytest.approx((0.375, 0.625))
    assert (mutate.seconds[25], mutate.seconds[-1]) == (1, 2)
    assert mutate.sizes == {25: [0.25], 49: [0.5]}
    assert (rins.outcomes, rins.improvements) == ({"found": 1, "nothing": 1}, 1)
