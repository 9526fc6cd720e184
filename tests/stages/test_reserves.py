"""A reserve gives time to a long solve, and withholds it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lnsflow.model.model import Model
from lnsflow.model.solution import Relaxation, Solution
from lnsflow.search.debts import Debts
from lnsflow.search.strategy import Move
from lnsflow.solvers.protocol import Limits, Outcome, Status
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.released import reserves_of
from lnsflow.stages.reserve import Reserve
from lnsflow.stages.selection.gain_rate import GainRate
from lnsflow.stages.selection.simple import InTurn
from lnsflow.stages.state import State

TURN = 0.1
LARGE = Model.build(np.ones(200), np.ones((60, 200)), row_lower=1, upper=1, integer=True)


def search(**fields):
    return State(LARGE, 60.0, **{"best": Solution(np.zeros(200), 100.0), "bound": 50.0, **fields})


def seconds_given(reserves, state=None, gains=(), bound=lambda seconds: -math.inf, turns=200):
    """To each long solve in 20 s, beside a sub-MIP move that the selector always prefers."""
    state, debts = state or search(), Debts(reserves)
    arms = [Arm("near", "x", None), *(Arm(name, "x", None, resumable=True) for name in reserves)]
    for _ in range(turns):
        arm = debts.most_owed(arms) or arms[0]
        arm.seconds, state.elapsed = arm.seconds + TURN, state.elapsed + TURN
        plan, gain = Plan(arm, None, (), 0.1, Limits(), math.inf), float(arm.move in gains)
        debts.account(
            Attempt(plan, Outcome(Status.NOTHING), None, gain, bool(gain), False, TURN, bound(arm.seconds)), state
        )
    return [pytest.approx(arm.seconds, abs=0.6) for arm in arms[1:]]


def test_a_move_gets_its_share_while_its_grant_lasts():
    assert seconds_given({"long": [Reserve(share=0.3, seconds=None)]}) == [6]


def test_a_grant_that_brought_nothing_lapses():
    assert seconds_given({"long": [Reserve(seconds=2)]}) == [2]


def test_a_grant_covers_the_root_lp_too():
    assert seconds_given({"long": [Reserve(seconds=2)]}, search(lp_seconds=3)) == [5]


def test_a_gain_doubles_the_grant():
    assert seconds_given({"long": [Reserve(seconds=1)]}, gains=["long"]) == [10]


@pytest.mark.parametrize(("pace", "seconds"), [(2.0, 10), (0.01, 1)])
def test_so_does_a_bound_that_will_close_the_gap_in_time(pace, seconds):
    assert seconds_given({"long": [Reserve(seconds=1)]}, bound=lambda spent: 50 + pace * spent) == [seconds]


def test_a_long_stall_renews_a_grant():
    assert seconds_given({"long": [Reserve(seconds=1, renew=4)]}, turns=300) == [8]


def test_nothing_is_owed_while_the_neighborhoods_gain():
    assert seconds_given({"long": [Reserve(seconds=3, stall=10)]}, gains=["near"]) == [0]
    assert seconds_given({"long": [Reserve(seconds=3, stall=10)]}) == [3]


@pytest.mark.parametrize(
    ("when", "holds", "fails"),
    [
        ("near", {"bound": 99.5}, {}),
        ("far", {}, {"bound": 99.5}),
        ("no_lp", {}, {"root_relaxation": Relaxation(np.zeros(200), 50.0)}),
        ("continuous", {"model": replace(LARGE, integer=np.arange(200) < 20)}, {}),
        ("pure", {}, {"model": replace(LARGE, integer=np.arange(200) < 150)}),
    ],
)
def test_a_reserve_waits_for_its_condition(when, holds, fails):
    for fields, seconds in ((holds, 2), (fails, 0)):
        assert seconds_given({"long": [Reserve(seconds=2, when=(when,))]}, replace(search(), **fields)) == [seconds]


def test_reserves_are_paid_in_turn_and_leave_the_selector_some_time():
    assert seconds_given({name: [Reserve(share=1, seconds=None)] for name in "ab"}) == [18, 0]


def test_a_released_share_sets_the_reserve_of_its_name():
    move = Move(share=0, stalled_share=0.4, reserves={"early": Reserve(share=0.9, seconds=7)})
    early, stalled = reserves_of(move, move.reserves, GainRate())
    assert (early.share, early.seconds, stalled.share) == (0, 7, 0.4)
    assert reserves_of(Move(share=0.5), {}, GainRate(patience=9))[0].seconds == 9
    assert reserves_of(Move(share=0.5), {}, InTurn()) == []
