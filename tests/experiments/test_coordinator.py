import sys

import pytest

from experiments.coordinator import Replayer, Turn, measure
from lnsflow.model.restriction import Restriction
from lnsflow.search.task import Task
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Limits, Outcome, Status
from tests.search.knapsacks import knapsacks


def test_a_sub_mips_answer_never_stands_for_the_whole_model():
    turns = [Turn("part", 0, 0.0, seconds, [Outcome(Status.NOTHING, bound=seconds)]) for seconds in (1.0, 2.0)]
    replayer = Replayer(knapsacks(), 4, turns)
    for restriction in [Restriction(), *[Restriction.fix([0], [0])] * 3]:
        replayer.submit(Task(Highs(), restriction, Limits()))
    assert [replayer.poll(0)[0][1].bound for _ in range(4)] == [float("-inf"), 1, 2, 1]
    assert replayer.times == [1, 2, 1]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_real_run_is_recorded_and_replayed():
    recorded, replayed, *_ = measure(knapsacks(columns=200, rows=20), 2, 8, 50, None)
    assert recorded > 0
    assert replayed >= 50
