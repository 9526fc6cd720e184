"""Acceptance rules, pools, stopping rules, the adaptive size and the selectors of `auto`."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from lnsflow.model.model import Model
from lnsflow.model.solution import Solution
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.lp import LinearProgram
from lnsflow.solvers.protocol import Job, Limits, Outcome, Status
from lnsflow.stages import acceptance, pools, stopping
from lnsflow.stages.diversification.reduced_costs import ReducedCostFixing
from lnsflow.stages.diversification.simple import Chain, Drift, Enlarge
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.selection.gain_rate import GainRate
from lnsflow.stages.selection.simple import FairTime, InTurn
from lnsflow.stages.sizes.adaptive import Adaptive
from lnsflow.stages.state import State
from tests.tiny import covering_model

MODEL = Model.build(np.ones(4), upper=1, integer=[1, 1, 1, 0])


def solution(objective, *values):
    return Solution(np.array(values or (0, 0, 0, 0), dtype=float), objective)


def state(**fields):
    return State(MODEL, 10.0, **{"best": solution(100), "current": solution(100), **fields})


def attempt(arm, seconds=0.1, gain=0.0, finished=True):
    plan = Plan(arm, None, (), 0.1, Limits(seconds=1.0), math.inf)
    arm.seconds += seconds
    return Attempt(plan, Outcome(Status.NOTHING, seconds=seconds, finished=finished), gain=gain, seconds=seconds)


def test_thresholds():
    assert 99 < acceptance.Improving()(100, state(step=1.0), None) < 100
    assert acceptance.NotWorse()(100, state(), None) == pytest.approx(100)
    assert acceptance.Always()(100, state(), None) == math.inf
    assert acceptance.RecordToRecord(0.1)(103, state(elapsed=5.0), None) == pytest.approx(105)


def test_annealing_accepts_with_the_boltzmann_probability_and_cools():
    rule, rng = acceptance.SimulatedAnnealing(0.01, 0.0001), np.random.default_rng(0)
    early, late = (np.mean([rule(100, now, rng) >= 101 for _ in range(3000)]) for now in (state(), state(elapsed=10.0)))
    assert (early, late) == (pytest.approx(1 / math.e, abs=0.03), 0)


def test_the_deluge_sinks_and_late_acceptance_looks_back():
    deluge, late = acceptance.GreatDeluge(0.1, 0.5), acceptance.LateAcceptance(2)
    seen = []
    for objective in (100, 90, 80):
        seen.append((deluge(100, state(), None), late(objective, state(), None)))
        deluge.observe(None, state())
        late.observe(None, state(current=solution(objective - 10)))
    assert seen == [(110, 100), (105, 100), (102.5, 90)]


@pytest.mark.parametrize(
    ("pool", "kept"), [(pools.BestOnly(), [1]), (pools.BestDistinct(3), [1, 2, 4]), (pools.Diverse(9, 2), [1, 4])]
)
def test_pools(pool, kept):
    members = []
    offers = [(3, 0, 0, 0, 0), (1, 0, 0, 0, 0.5), (2, 1, 0, 0, 0), (4, 1, 1, 1, 0), (5, 0, 1, 1, 0)]
    for offer in offers:
        members = pool(members, solution(*offer), state())
    assert [member.objective for member in members] == kept


@pytest.mark.parametrize(
    ("rule", "before", "after"),
    [
        (stopping.Time(share=0.5), {"elapsed": 6.0, "phase_began": 2.0}, {"elapsed": 5.0}),
        (stopping.Moves(3), {"phase_moves": 2}, {"phase_moves": 3}),
        (stopping.Stall(moves=3), {"stalled_moves": 2}, {"stalled_moves": 3}),
        (stopping.Stall(seconds=2), {"elapsed": 3.0, "improved_at": 2.0}, {"elapsed": 3.0}),
        (stopping.Target(7), {"sign": -1.0, "best": solution(-6)}, {"sign": -1.0, "best": solution(-7)}),
        (stopping.Gap(0.05), {"bound": 94.0}, {"bound": 96.0}),
        (stopping.Feasible(), {"best": None}, {}),
    ],
)
def test_stopping_rules(rule, before, after):
    assert (rule(state(**before)), rule(state(**after))) == (False, True)


def test_the_adaptive_size_settles_where_sub_mips_just_finish():
    size, arm, now = Adaptive(start=0.9), Arm("move", "solver", None), state()
    for _ in range(60):
        seconds = size(arm, now) / 0.05
        size.observe(attempt(arm, min(seconds, 1.0), finished=seconds < 1), now)
    assert 0.025 < size(arm, now) < 0.06


def test_enlarge_follows_the_stall():
    plan = attempt(Arm("move", "solver", None)).plan
    enlarge = Enlarge(every=2, size=2, seconds=3, relief=1)
    for gain in [0] * 6 + [50]:
        enlarge.observe(attempt(plan.arm, gain=gain), state())
    enlarge(plan, state(), None)
    assert (plan.size, plan.limits.seconds) == (0.4, 9)


@pytest.mark.parametrize("seed", range(6))
def test_reduced_cost_fixing_keeps_the_optimum(seed):
    model = covering_model(seed, rows=30, columns=60)
    optimum = Highs()(Job(model)).solutions[0]
    near = Highs()(Job(replace(model, upper=1.0 * (np.arange(60) != optimum.argmax())))).solutions or [optimum]
    best, lp = Solution(near[0], model.objective(near[0])), LinearProgram(model).solve()
    plan = attempt(Arm("move", "solver", None)).plan
    ReducedCostFixing(at_least=0)(plan, State(model, 1.0, best=best, root_relaxation=lp), None)
    assert plan.extra_is_exact
    assert plan.extra.columns.size
    assert plan.extra.lower == pytest.approx(optimum[plan.extra.columns])


def test_drift_withholds_the_hint_only_in_a_stall():
    def hints(stalled):
        drift, rng = Drift(after=3, chance=1), np.random.default_rng(0)
        plan = replace(attempt(Arm("move", "solver", None, pooled=True)).plan, hint=np.zeros(4))
        Chain({"drift": drift})(plan, state(stalled_moves=stalled), rng)
        return plan.hint is not None

    assert (hints(2), hints(3)) == (True, False)


def test_in_turn_repeats_and_skips():
    a, b, c = (Arm(name, "s", None, position, repeat=2) for position, name in enumerate("abc"))
    select = InTurn()
    assert "".join(select(arms, None, None).move for arms in [[a, b, c]] * 3 + [[a, c]] * 3) == "aabcca"


def test_fair_time_follows_the_weights():
    arms = [Arm("slow", "s", None), Arm("quick", "s", None, weight=3)]
    for _ in range(100):
        arm = FairTime()(arms, None, None)
        arm.seconds += 1.0 if arm.move == "slow" else 0.25
    assert arms[1].seconds / arms[0].seconds == pytest.approx(3, rel=0.15)


def test_gain_rate_finds_the_move_and_the_solver_that_pay():
    arms = [Arm(move, solver, None, pooled=True) for move in "abc" for solver in "xy"]
    select, rng, chosen = GainRate(), np.random.default_rng(0), Counter()
    for _ in range(300):
        arm = select(arms, state(), rng)
        chosen[arm.move + arm.solver_name] += 1
        select.observe(attempt(arm, gain=float(arm.move + arm.solver_name == "by")), state())
    assert chosen["by"] > 150


def test_a_quick_move_goes_again_until_it_has_had_its_turn():
    arms = [Arm(move, "x", None) for move in "abcdefgh"]
    select, rng, chosen = GainRate(turn=0.1), np.random.default_rng(0), []
    for _ in range(60):
        chosen.append(select(arms, state(), rng))
        select.observe(replace(attempt(chosen[-1]), seconds=0.03), state())
    assert chosen[::3] == chosen[1::3] == chosen[2::3] and len(set(chosen)) > 4


def test_a_back_end_that_gives_up_at_once_gets_no_more_calls_than_one_that_uses_its_time():
    arms = [Arm("move", solver, None, pooled=True) for solver in ("quitter", "worker")]
    select, rng, chosen = GainRate(optimism=8), np.random.default_rng(0), Counter()
    for _ in range(400):
        arm = select(arms, state(), rng)
        chosen[arm.solver_name] += 1
        select.observe(attempt(arm, seconds=0.001 if arm is arms[0] else 1.0, finished=False), state())
    assert chosen["quitter"] < 1.3 * chosen["worker"]


def test_untried_moves_come_in_the_order_of_their_weights():
    arms = [Arm(move, "x", None, weight=weight) for move, weight in zip("abcd", (2, 8, 3, 6), strict=True)]
    select, rng, order = GainRate(optimism=100), np.random.default_rng(0), ""
    for _ in arms:
        order += (arm := select(arms, state(), rng)).move
        select.observe(attempt(arm), state())
    assert order == "bdca"


def calls_of_a_light_move(select, gain_of_the_heavy_one):
    arms = [Arm("heavy", "x", None, weight=5), Arm("light", "x", None, weight=0.05)]
    rng, calls = np.random.default_rng(0), 0
    for _ in range(400):
        arm = select(arms, state(), rng)
        calls += arm.move == "light"
        select.observe(attempt(arm, gain=gain_of_the_heavy_one * (arm.move == "heavy")), state())
    return calls


def test_optimism_turns_a_stalled_search_to_other_moves():
    assert calls_of_a_light_move(GainRate(optimism=20), 0) > 2 * calls_of_a_light_move(GainRate(), 0)


def test_a_stream_of_tiny_gains_does_not_hold_the_search():
    tiny, worthwhile = (calls_of_a_light_move(GainRate(optimism=20), gain) for gain in (1e-7, 1))
    assert tiny > 2 * worthwhile + 10
