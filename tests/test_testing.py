import random

import numpy as np
import pytest

from lnsflow import Backend, Outcome, Restriction, Status
from lnsflow.model.check import find_violation
from lnsflow.testing import _SAMPLE_OPTIMUM, _SAMPLE_SOLUTIONS, check_stage, sample_model
from tests.tiny import brute_force


def test_the_samples_optimum():
    assert brute_force(sample_model()) == pytest.approx(_SAMPLE_OPTIMUM)
    assert not any(find_violation(sample_model(), values) for values in _SAMPLE_SOLUTIONS)


@pytest.mark.parametrize(
    ("stage", "kind"),
    [
        ("mutation", "neighborhood"),
        ("reduced_cost", "neighborhood"),
        ("better_of_two", "reference"),
        ("adaptive", "size"),
        ("gain_rate", "selector"),
        (lambda attempt, state: float(attempt.new_best), "reward"),
        ("not_worse", "acceptance"),
        ("enlarge", "diversification"),
        ("best_distinct", "pool"),
        ("feasible", "stop"),
        ("scip", "solver"),
        (lambda job: Outcome(Status.NOTHING), "solver"),
        ("loop", "host"),
        ("inline", "executor"),
    ],
)
def test_sound_stages_pass(stage, kind):
    assert check_stage(stage, kind) is None


class Boastful(Backend):
    def __call__(self, job):
        return Outcome(Status.OPTIMAL, (np.zeros(job.model.columns),))


class Careless(Backend):
    def __call__(self, job):
        return Outcome(Status.FOUND, (job.model.upper,))


@pytest.mark.parametrize(
    ("stage", "kind", "expected"),
    [
        (lambda context: [1, 2], "neighborhood", "not a Restriction"),
        (lambda context: Restriction.fix([99], [0]), "neighborhood", "outside the model"),
        (lambda context: None, "neighborhood", "never applied"),
        (lambda context: Restriction.fix([7], [random.random()]), "neighborhood", "same seed"),
        (lambda state, rng: state.model, "reference", "not a sequence of solutions"),
        (lambda arm, state: -1, "size", "not a number from 0"),
        (lambda arms, state, rng: 0, "selector", "not offered"),
        (lambda attempt, state: 2, "reward", "from 0 to 1"),
        (lambda objective, state, rng: float("nan"), "acceptance", "not a number"),
        (lambda plan, state, rng: plan, "diversification", "in place"),
        (lambda members, solution, state: members, "pool", "keep the best"),
        (lambda state: "no", "stop", "not True or False"),
        (Boastful, "solver", "wrongly claimed an optimum"),
        (Careless, "solver", "its solution is wrong"),
        (lambda driver: None, "host", "did not find the optimum"),
        (lambda model, workers: 1 / 0, "executor", "ZeroDivisionError"),
    ],
)
def test_faulty_stages_fail(stage, kind, expected):
    with pytest.raises(AssertionError, match=expected):
        check_stage(stage, kind)
