"""Size adapters in both units, and what a chain may call exact."""

import math

import numpy as np
import pytest

from lnsflow.executors.local import Inline
from lnsflow.model.model import Model
from lnsflow.model.restriction import Restriction
from lnsflow.model.solution import Solution
from lnsflow.search.strategy import Move
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Limits, Outcome, Status
from lnsflow.stages.diversification.simple import Chain, Drift, Enlarge
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.sizes.adaptive import Adaptive
from lnsflow.stages.sizes.rules import DampedStep, Halving, Ladder, LocalBranchingRule
from lnsflow.stages.sizes.simple import Fixed
from lnsflow.stages.state import State
from tests.search.running import one_phase, run_strategy

MODEL = Model.build(np.ones(200), upper=1, integer=True)
EXHAUSTED = Outcome(Status.INFEASIBLE, finished=True)


def plan_in(unit, size=0.2):
    arm = Arm("move", "solver", None, unit=unit, default_size=20 if unit == "radius" else 0.2)
    return Plan(arm, Whole(), (), size, Limits(), math.inf)


def sizes(adapter, unit, outcome=EXHAUSTED):
    plan, state, given = plan_in(unit), State(MODEL, 60), []
    for _ in range(30):
        given.append(adapter(plan.arm, state))
        adapter.observe(Attempt(plan, outcome), state)
    return given


@pytest.mark.parametrize("outcome", [EXHAUSTED, Outcome(Status.NOTHING)])
@pytest.mark.parametrize(
    ("adapter", "share", "radius"),
    [(Adaptive, 0.2, 20), (DampedStep, 0.5, 20), (LocalBranchingRule, 0.2, 20), (Ladder, 0.1, 1), (Halving, 0.4, 10)],
)
def test_an_adapter_starts_and_stays_in_the_unit(adapter, share, radius, outcome):
    shares, radii = sizes(adapter(), "share", outcome), sizes(adapter(), "radius", outcome)
    assert (shares[0], radii[0]) == (share, radius)
    assert 0 <= min(shares) <= max(shares) <= 1 <= min(radii)


def test_an_adaptive_radius_grows_until_it_holds_everything():
    assert sizes(Adaptive(), "radius")[-1] == pytest.approx(200)


def test_nothing_is_assumed_about_an_undeclared_unit():
    assert Fixed()(plan_in(None).arm, None) == 0.2
    assert [sizes(adapter(), None)[0] for adapter in (LocalBranchingRule, Ladder, Halving)] == [20, 1, 10]
    assert (sizes(Adaptive(), None)[-1], sizes(Ladder(), None)[-1]) == (pytest.approx(1), 30)


@pytest.mark.parametrize(("unit", "size", "enlarged"), [("share", 0.5, 1), ("radius", 20, 80)])
def test_enlarge_keeps_a_share_a_share(unit, size, enlarged):
    enlarge, plan = Enlarge(every=1, size=4), plan_in(unit, size)
    state = State(MODEL, 60, closest=Solution(np.zeros(200), 1.0))
    enlarge.observe(Attempt(plan, EXHAUSTED), state)
    enlarge(plan, state, None)
    assert plan.size == enlarged


@pytest.mark.parametrize("special", [False, True])
def test_drift_acts_in_a_phase_with_no_shared_solvers(special):
    plan = plan_in("share")
    plan.arm.special, plan.hint = special, np.zeros(200)
    Drift(after=0, chance=1)(plan, State(MODEL, 60), np.random.default_rng(0))
    assert (plan.hint is not None) == special


def guess(plan, state, rng):
    plan.extra &= Restriction.fix([0], [0])


def proved(plan, state, rng):
    plan.extra &= Restriction.fix([2], [0])
    plan.extra_is_exact = True


@pytest.mark.parametrize(
    ("parts", "status", "objective"),
    [((proved, guess), "feasible", -1), ((guess, proved), "feasible", -1), ((proved, proved), "optimal", -3)],
)
def test_a_chain_is_exact_only_if_every_part_is(parts, status, objective):
    model = Model.build([-2, -1, 1], [[1, 1, 1]], row_upper=2, upper=1, integer=True)
    strategy = one_phase({"all": Move(solver=Highs())}, 1, diversify=Chain(dict(zip("ab", parts, strict=True))))
    result, _ = run_strategy(model, strategy, executor=Inline())
    assert (result.status, result.objective) == (status, objective)
