import math
from collections import Counter

import numpy as np
import pytest

from lnsflow.errors import StageError
from lnsflow.executors.local import Inline
from lnsflow.model.model import Model
from lnsflow.model.solution import Solution
from lnsflow.search.strategy import Move
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Limits, Outcome, Status
from lnsflow.stages.diversification import kicks
from lnsflow.stages.neighborhoods.balls import LocalBranching
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.references import BetterOfTwo, RankedPair
from lnsflow.stages.selection import bandits, rewards
from lnsflow.stages.sizes.rules import DampedStep
from lnsflow.stages.sizes.simple import Fixed
from lnsflow.stages.state import State
from tests.search.running import one_phase, run_strategy

MODEL = Model.build(np.ones(12), np.ones((1, 12)), 2, upper=1, integer=True)
ARM = Arm("move", "highs", Highs(), repeat=2)


def solution(objective):
    return Solution(np.zeros(12), objective)


def attempt(status="found", found=None, arm=ARM, **fields):
    plan = Plan(arm, Whole(), (solution(10),), 0.5, Limits(), math.inf)
    return Attempt(plan, Outcome(Status(status)), found and solution(found), **fields)


@pytest.mark.parametrize(
    ("status", "found", "size"),
    [("found", 9, 0.5), ("found", 10, 0.7), ("infeasible", None, 0.7), ("found", 11, 0.3), ("nothing", None, 0.3)],
)
def test_the_damped_step_follows_the_outcome(status, found, size):
    rule, state = DampedStep(), State(MODEL, 60)
    rule.observe(attempt(status, found), state)
    assert rule(ARM, state) == size


def test_a_time_limit_does_not_bring_the_damped_step_down_to_nothing():
    rule, state, sizes = DampedStep(), State(MODEL, 60), []
    for _ in range(4):
        timed_out = attempt("nothing", seconds=1.0)
        timed_out.plan.limits = Limits(seconds=1.0)
        rule.observe(timed_out, state)
        sizes.append(rule(ARM, state))
    assert sizes == pytest.approx([0.5 * (2 / 3) ** calls for calls in (1, 2, 3, 4)])


def test_the_damped_step_shrinks_by_a_quarter_each_pass_down_to_its_least():
    rule, state, steps = DampedStep(), State(MODEL, 60), []
    for _ in range(14):
        rule.observe(attempt(found=10), state)
        steps.append(rule(ARM, state) - 0.5)
        rule.observe(attempt(found=11), state)
    assert steps == pytest.approx([0.2 * 0.75**done for done in range(11)] + [0.01] * 3)


def test_polishing_draws_a_parent_and_then_a_better_one():
    state, rng = State(MODEL, 60, pool=tuple(map(solution, range(3)))), np.random.default_rng(0)
    pairs = Counter(tuple(each.objective for each in RankedPair()(state, rng)) for _ in range(2000))
    seeds = Counter(BetterOfTwo()(state, rng)[0].objective for _ in range(2000))
    assert pairs == pytest.approx({(0, 1): 1000, (0, 2): 500, (1, 2): 500}, abs=70)
    assert seeds == pytest.approx({0: 1500, 1: 500}, abs=70)
    assert BetterOfTwo()(State(MODEL, 60, pool=state.pool[:1]), rng) == state.pool[:1]


@pytest.mark.parametrize(
    "bandit",
    [bandits.Roulette, bandits.SegmentedRoulette, bandits.EpsilonGreedy, bandits.Ucb, bandits.Exp3, bandits.Thompson],
)
@pytest.mark.parametrize(("reward", "favourite"), [(rewards.Scores(), 1), (rewards.Scores(best=0, rejected=1), 2)])
def test_a_selector_learns_what_its_reward_values_and_still_explores(bandit, reward, favourite):
    selector, state, rng = bandit(reward), State(MODEL, 60), np.random.default_rng(0)
    arms, counts = [Arm(str(k), "highs", Highs(), k) for k in range(3)], np.zeros(3)
    for _ in range(600):
        arm = selector(arms, state, rng)
        counts[arm.position] += 1
        selector.observe(attempt(arm=arm, new_best=rng.random() < (0.4, 0.9, 0.05)[arm.position]), state)
    assert counts[favourite] > 300
    assert counts.min() > 0
    assert selector(arms[:1], state, rng) is arms[0]


def test_the_segmented_roulette_learns_only_at_the_end_of_a_segment():
    selector, state = bandits.SegmentedRoulette(reaction=1, floor=1e-9, segment=3), State(MODEL, 60)
    arms, rng, offered = [ARM, Arm("other", "highs", Highs())], np.random.default_rng(0), []
    for _ in range(3):
        selector.observe(attempt(), state)
        offered.append(ARM in {selector(arms, state, rng) for _ in range(30)})
    assert offered == [True, True, False]


def test_rewards():
    state, gain, per_time = State(MODEL, 60), rewards.Gain(decay=0.5), rewards.PerTime()
    results = [attempt(new_best=True), attempt(found=9), attempt(found=11, accepted=True), attempt(found=11)]
    assert [rewards.Scores()(each, state) for each in results] == [1, 0.4, 0.1, 0]
    assert [gain(attempt(gain=each), state) for each in (8, 1, 0, 1)] == [1, 0.25, 0, 1]
    assert [per_time(attempt(new_best=True, seconds=each), state) for each in (3, 1)] == pytest.approx([1 / 2, 2 / 3])
    with pytest.raises(StageError, match="not a number from 0 to 1"):
        bandits.Ucb(lambda attempt, state: 2).observe(attempt(), state)


def walk(diversify, count):
    """The solutions that a search stands on, from an optimum that its small ball cannot improve."""
    visited = []

    def ball(context):
        visited.append(context.values)
        return LocalBranching()(context)

    moves = {"ball": Move(neighborhood=ball, size=Fixed(1), solver=Highs())}
    start = (np.arange(12) < 2) * 1.0
    result, log = run_strategy(MODEL, one_phase(moves, count, diversify=diversify), start, executor=Inline())
    assert (result.status, result.objective, log.warnings) == ("feasible", 2, [])
    return [int(np.abs(values - start).sum()) for values in visited], log


@pytest.mark.parametrize("kick", [kicks.FirstSolution, kicks.PerturbedObjective])
def test_a_kick_moves_to_a_worse_solution_after_enough_failures(kick):
    assert walk(kick(after=2), 4)[0] == [0, 0, 0, 1]


def test_ring_shaking_goes_farther_from_the_best_solution_each_time():
    distances, log = walk(kicks.RingShaking(after=1, step=3), 14)
    assert 3 <= distances[1] <= 6
    assert [record.size for record in log.records if record.size > 1][:2] == [3, 6]


def test_a_restart_goes_on_from_another_member_of_the_pool():
    best, other = solution(1), solution(5)
    state, kick = State(MODEL, 60, best=best, current=best, pool=(best, other)), kicks.Restart(after=1)
    plan = Plan(ARM, Whole(), (best,), 0.5, Limits(), 0.5)
    kick.observe(attempt("nothing"), state)
    kick(plan, state, np.random.default_rng(0))
    assert (plan.references, plan.cutoff) == ((other, best), pytest.approx(5))
    assert plan.hint is other.values
    assert [kicks.Diversifications(at_most)(state) for at_most in (0, 1)] == [True, False]


def test_the_perturbed_objective_keeps_the_signs_of_the_costs():
    state, kick = State(MODEL, 60, current=solution(1)), kicks.PerturbedObjective(after=1)
    plan = Plan(ARM, Whole(), (state.current,), 0.5, Limits(), 0.5)
    kick.observe(attempt("nothing"), state)
    kick(plan, state, np.random.default_rng(0))
    assert np.unique(plan.extra.objective).size == 12
    assert plan.extra.objective.min() > 0
