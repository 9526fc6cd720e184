"""The schedule alone: no solver runs here, and time passes only by the turns that it gives."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from lnsflow import Arm, Attempt, Limits, Model, Outcome, Plan, Relaxation, Solution, State, Status
from lnsflow.search.schedule import after_turn, next_move
from lnsflow.stages.plan import Shares

INTEGERS = Model.build([1, 1], upper=1, integer=True)
MOSTLY_CONTINUOUS = Model.build([1, 1, 1], upper=1, integer=[1, 0, 0])
STALLED = {"stall": 1e6}


def arm(name, after=0.0, **shares):
    return Arm(name, "", None, after=after, shares=Shares(**shares))


def search(model=INTEGERS, **fields):
    return State(model, time_limit=1000, best=Solution(np.zeros(2), 100.0), **fields)


def play(arms, state, turns=1000, bound=lambda seconds: -np.inf, history=None):
    """The moves in their order. The selector always takes the last that it is offered."""
    history, order = history or {}, []
    for _ in range(turns):
        chosen = next_move(arms, history, state, lambda offered: offered[-1])
        chosen.seconds += 0.1
        state = replace(state, elapsed=state.elapsed + 0.1)
        plan = Plan(chosen, None, (), 1, Limits(), np.inf)
        attempt = Attempt(plan, Outcome(Status.NOTHING), seconds=0.1, bound=bound(chosen.seconds))
        history = after_turn(history, attempt, arms, state)
        order.append(chosen.move)
    return order, history


def part_of(move, arms, state, **keys):
    order, _ = play(arms, state, **keys)
    return pytest.approx(Counter(order)[move] / len(order), abs=0.01)


@pytest.mark.parametrize(
    ("state", "part"), [(search(), 0.1), (search(**STALLED), 0.3), (search(MOSTLY_CONTINUOUS, **STALLED), 0.6)]
)
def test_a_move_gets_the_largest_share_that_applies(state, part):
    assert part == part_of("long", [arm("long", always=0.1, stalled=0.3, continuous=0.6), arm("short")], state)


def test_a_share_for_the_lp_ends_with_the_lp():
    arms, solved = [arm("long", always=0.1, no_lp=0.4), arm("short")], Relaxation(np.zeros(2), 0.0)
    assert part_of("long", arms, search(root_relaxation=replace(solved, rough=True))) == 0.4
    assert part_of("long", arms, search(root_relaxation=solved)) == 0.1


PROVER = {"always": 0.1, "stalled": 0.3, "closing": 0.8}


@pytest.mark.parametrize(
    ("pace", "fields", "part"), [(0.5, STALLED, 0.8), (0.001, STALLED, 0.3), (0.5, {}, 0.3), (0.001, {}, 0.1)]
)
def test_a_bound_that_closes_the_gap_in_time_gets_most_of_a_stall(pace, fields, part):
    arms = [arm("long", **PROVER), arm("short")]
    assert part == part_of("long", arms, search(**fields), bound=lambda seconds: pace * seconds)


@pytest.mark.parametrize(("bound", "part"), [(99, 0.3), (50, 0.1)])
def test_a_small_gap_speaks_for_a_solver_that_has_shown_no_pace(bound, part):
    state = search(Model.build([1] * 200, upper=1, integer=True), bound=bound)
    assert part == part_of("long", [arm("long", **PROVER), arm("short")], state)


@pytest.mark.parametrize(("bound", "fields", "part"), [(99, STALLED, 0.5), (50, STALLED, 0.1), (99, {}, 0.1)])
def test_a_stall_at_a_small_gap_has_a_share_of_its_own(bound, fields, part):
    state = search(Model.build([1] * 200, upper=1, integer=True), bound=bound, **fields)
    assert part == part_of("long", [arm("long", always=0.1, near=0.5), arm("short")], state)


def test_shares_that_add_up_to_too_much_are_scaled_down():
    order, _ = play([arm("a", always=1), arm("b", always=0.5), arm("short")], search())
    assert [order.count(move) for move in ("a", "b", "short")] == pytest.approx([600, 300, 100], abs=3)


def test_a_move_waits_for_its_time_and_is_owed_nothing_for_the_wait():
    order, _ = play([arm("late", after=5, always=0.5), arm("short")], search(), turns=70)
    assert order.index("late") in (50, 51)
    assert order.count("late") == pytest.approx(10, abs=1)


def test_a_move_runs_before_its_time_if_no_other_is_ready():
    assert play([arm("late", after=5)], search(), turns=1)[0] == ["late"]


def test_what_a_move_fell_behind_ends_with_the_share():
    long, short = arm("long", always=0.1, stalled=0.9), arm("short")
    attempt = Attempt(Plan(short, None, (), 1, Limits(), np.inf), Outcome(Status.NOTHING), seconds=100)
    history = after_turn({}, attempt, [long], search(**STALLED))
    assert play([long, short], search(**STALLED), 50, history=history)[0].count("long") == 50
    assert play([long, short], search(), 50, history=history)[0].count("long") <= 6


def test_a_first_reading_far_above_the_root_lp_is_a_pace():
    model, arms = Model.build([1] * 200, upper=1, integer=True), [arm("long", **PROVER), arm("short")]
    turns = [
        play(arms, search(model, root_relaxation=Relaxation(np.zeros(200), root)), 6, lambda _: 60)[0].count("long")
        for root in (20, 60)
    ]
    assert turns == [2, 1]
