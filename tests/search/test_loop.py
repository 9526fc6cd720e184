import time
from dataclasses import dataclass

import numpy as np
import pytest

from lnsflow.executors.local import Inline
from lnsflow.model.claims import Claim, Verdict
from lnsflow.model.model import Model
from lnsflow.search.strategy import Move
from lnsflow.solvers.answers import conclude
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Backend
from lnsflow.stages import acceptance
from lnsflow.stages.neighborhoods.blind import Mutation
from lnsflow.stages.sizes.simple import Fixed
from tests.search.running import one_phase, run_strategy
from tests.tiny import covering_model

# Choose one of each pair of columns; the second of a pair is cheaper.
PAIRS = Model.build([21, 20] * 3, np.kron(np.eye(3), [1, 1]), 1, 1, upper=1, integer=True)
DEAR, CHEAP = np.array([1.0, 0] * 3), np.array([0.0, 1] * 3)


def freeing(*columns):
    return lambda context: context.free(list(columns))


@pytest.mark.parametrize(
    "rule",
    [
        acceptance.Always(),
        acceptance.SimulatedAnnealing(9, 9),
        acceptance.RecordToRecord(0.1, 0.1),
        acceptance.GreatDeluge(0.1),
    ],
)
def test_a_rule_that_accepts_worse_solutions_is_offered_some(rule):
    moves = {"pair": Move(neighborhood=freeing(0, 1), solver=Highs())}
    result, log = run_strategy(PAIRS, one_phase(moves, 2, accept=rule), CHEAP, executor=Inline())
    assert [record.objective for record in log.records] == [61, 60]
    assert result.objective == 60


def test_a_proved_sub_mip_is_not_solved_again_and_proves_nothing_about_the_model():
    moves = {"pair": Move(neighborhood=freeing(0, 1), solver=Highs())}
    result, log = run_strategy(PAIRS, one_phase(moves, 10), DEAR, executor=Inline())
    assert [record.outcome for record in log.records] == ["optimal"]
    assert (result.status, result.objective, result.bound) == ("feasible", 62, None)


def test_improvements_from_one_old_solution_are_merged():
    moves = {f"pair{k}": Move(neighborhood=freeing(k, k + 1), solver=Highs(seconds=2.9), times=1) for k in (0, 2)}
    result, log = run_strategy(PAIRS, one_phase(moves, 2), DEAR, workers=2)
    assert [record.objective for record in log.records] == [62, 62]
    assert result.objective == 61


@dataclass
class UntilTold(Backend):
    """Works until the search has the optimum, and then proves it."""

    def __call__(self, job):
        while (point := job.channel.incumbent()) is None or job.model.objective(point) > 60:
            time.sleep(0.002)
        return conclude(job, [point], 0.0, Claim(Verdict.OPTIMAL))


def test_a_long_solve_shares_one_worker_with_other_moves_and_hears_their_solutions():
    moves = {"long": Move(solver=UntilTold(), slice=0.02, cutoff="none")}
    moves |= {f"pair{k}": Move(neighborhood=freeing(k, k + 1), solver=Highs(), times=1) for k in (0, 2, 4)}
    result, log = run_strategy(PAIRS, one_phase(moves, 10**6), DEAR)
    assert (result.status, result.objective) == ("optimal", 60)
    assert [record.move for record in log.records[:5]] == ["long", "pair0", "pair2", "pair4", "long"]


def test_the_seed_decides_the_moves():
    def moves_of(seed):
        moves = {"mutate": Move(neighborhood=Mutation(), size=Fixed(0.1), solver=Highs(nodes=5))}
        model = covering_model(rows=30, columns=60)
        _, log = run_strategy(model, one_phase(moves, 6), np.ones(60), seed=seed, executor=Inline())
        return [record.objective for record in log.records]

    assert moves_of(1) == moves_of(1) != moves_of(2)
