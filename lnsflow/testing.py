"""Checks a stage against its protocol: `check_stage(MyNeighborhood)` is a whole test."""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lnsflow.api import Progress, solve
from lnsflow.config.builder import Builder, Where
from lnsflow.config.kinds import KINDS
from lnsflow.config.node import Node, suggest, to_node
from lnsflow.config.registry import Registry
from lnsflow.errors import InputError
from lnsflow.formats.models import read_model
from lnsflow.model.check import find_violation
from lnsflow.model.formulation import formulate
from lnsflow.model.model import Floats, Model
from lnsflow.model.restriction import Restriction
from lnsflow.model.solution import Solution, tolerance
from lnsflow.solvers.lp import Lp
from lnsflow.solvers.protocol import Job, Limits, Outcome, Status
from lnsflow.stages.context import Context
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.state import State

__all__ = ["check_stage", "sample_model"]

_SAMPLE_OPTIMUM = -45.0
_SAMPLE_SOLUTIONS = np.array([[0, 1, 0, 1, 0, 4, 1, 1.5], [1, 0, 1, 0, 1, 1, 1, 2], [0, 0, 0, 0, 0, 0, 0, 0]])


def sample_model() -> Model:
    """A tiny model that minimises, with binary, general integer and continuous variables, named `x[i,t]`."""
    return Model.build(
        cost=[-5, -4, -3, -7, -2, -6, -8, -1],
        matrix=[[4, 3, 2, 5, 0, 0, 0, 0], [0, 0, 1, 1, 2, 3, 4, 0], [1, 0, 0, 0, 0, 1, 1, 2]],
        row_upper=[8, 17, 8],
        upper=[1, 1, 1, 1, 4, 4, 4, 2.5],
        integer=[1, 1, 1, 1, 1, 1, 1, 0],
        names=[f"x[{i},{t}]" for i in range(2) for t in range(4)],
    )


def check_stage(stage: Any, kind: str = "neighborhood", *, model: Any = None, **parameters: Any) -> None:
    """Raise `AssertionError` if `stage` breaks the protocol of its `kind`. Its own exceptions pass through.

    `stage` is a class, a function or a registered name, and is built with `parameters` as YAML would build it.
    It is called as on `model`, a `Model` or a path. Solvers, hosts and executors must solve `sample_model()`.
    """
    if kind not in KINDS:
        raise InputError(f"unknown kind {kind!r}; {suggest(kind, KINDS)}")
    spec = {"use": stage, **parameters}

    def build() -> Any:
        return Builder(Registry(), Node()).stage(KINDS[kind], to_node(spec), Where())

    built = build()
    if kind == "solver":
        _check_solver(built)
    elif kind in ("host", "executor"):
        _check_in_a_run(kind, spec)
    else:
        states = _states(sample_model(), _SAMPLE_SOLUTIONS) if model is None else _states(*_solved(model))
        answers = list(_exercise(kind, built, states))
        _require(any(each is not None for each in answers), "it never applied; give it a `model` that suits it")
        again = list(_exercise(kind, build(), states))
        _require(
            answers == again, "it gave other answers with the same seed; draw only from the generator passed to it"
        )


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)


def _solved(source: Any) -> tuple[Model, Floats]:
    """The model, and its first few solutions with the best first."""
    model = source if isinstance(source, Model) else read_model(source, lambda message: None)
    found: list[Progress] = []

    def enough(progress: Progress) -> bool:
        found.append(progress)
        return len(found) == 3

    solve(model, time_limit=10, workers=1, callback=enough)
    _require(found, "no solution of the model was found to check the stage with")
    return model, np.array([list(each.values.values()) for each in reversed(found)])


def _states(original: Model, solutions: Floats) -> list[State]:
    """A search before its first solution, with one, and with several."""
    formulation = formulate(original)
    model = formulation.model
    pool = tuple(Solution(values, model.objective(values)) for values in map(formulation.lift, solutions))
    lp = Lp()(Job(model, Limits(seconds=10))).relaxation
    empty = State(model, time_limit=60, sign=-1.0 if original.maximize else 1.0)
    first = replace(empty, elapsed=1.0, best=pool[-1], current=pool[-1], pool=pool[-1:])
    late = replace(empty, elapsed=30.0, best=pool[0], current=pool[0], pool=pool, relaxation=lp, root_relaxation=lp)
    return [empty, first, replace(late, stalled_moves=50, phase_moves=100, bound=lp.objective if lp else -math.inf)]


def _exercise(kind: str, stage: Any, states: list[State]) -> Iterator[object]:
    """Each answer in a form that can be compared, or None where the stage did not apply."""
    rng = np.random.default_rng(0)
    arms = [Arm(f"move_{k}", "lp", Lp(), k) for k in range(3)]
    for state in (replace(each, shared={}) for each in states):
        for turn, size in enumerate((0.01, 0.3, 0.7, 1.0)):
            plan = Plan(arms[turn % 3], Whole(), state.pool[:2], size, Limits(seconds=1.0), math.inf)
            gained = state.best is not None and turn % 2 == 1
            outcome = Outcome(Status.OPTIMAL if gained else Status.NOTHING, seconds=0.1, finished=gained)
            attempt = Attempt(plan, outcome, state.best if gained else None, float(gained), gained, gained, 0.1)
            yield _CHECKS[kind](stage, _Turn(state, arms, attempt, rng))
            plan.arm.calls += 1
            plan.arm.seconds += attempt.seconds
            if hasattr(stage, "observe"):
                stage.observe(attempt, state)


@dataclass(frozen=True)
class _Turn:
    state: State
    arms: list[Arm]
    attempt: Attempt
    rng: np.random.Generator


def _neighborhood(stage: Any, turn: _Turn) -> bytes | None:
    state, plan = turn.state, turn.attempt.plan
    if not plan.references and getattr(stage, "needs_reference", True):
        return None
    relaxations = state.relaxation, state.root_relaxation, state.sub_relaxation or state.relaxation
    answer = stage(Context(state.model, plan.references, plan.size, turn.rng, *relaxations))
    _require(isinstance(answer, Restriction | None), f"it returned {answer!r:.60}, not a Restriction or None")
    return answer and _digest(answer, state.model)


def _digest(restriction: Restriction, model: Model) -> bytes:
    try:
        restriction.validate(model)
    except ValueError as error:
        raise AssertionError(str(error)) from None
    return restriction.digest()


def _reference(stage: Any, turn: _Turn) -> list[bytes] | None:
    answer = stage(turn.state, turn.rng)
    return None if answer is None else _solutions(answer)


def _solutions(answer: Any) -> list[bytes]:
    sound = isinstance(answer, Sequence) and all(isinstance(each, Solution) for each in answer)
    _require(sound, f"it returned {answer!r:.60}, not a sequence of solutions")
    return [each.values.tobytes() for each in answer]


def _number(answer: Any, lowest: float = -math.inf, highest: float = math.inf) -> float:
    sound = isinstance(answer, numbers.Real) and lowest <= float(answer) <= highest
    _require(sound, f"it returned {answer!r:.60}, not a number from {lowest} to {highest}")
    return answer


def _selector(stage: Any, turn: _Turn) -> list[str]:
    chosen = [(stage(offered, turn.state, turn.rng), offered) for offered in (turn.arms, turn.arms[1:])]
    _require(all(arm in offered for arm, offered in chosen), "it chose something that it was not offered")
    return [arm.move for arm, _ in chosen]


def _acceptance(stage: Any, turn: _Turn) -> float | None:
    current = turn.state.current
    return None if current is None else _number(stage(current.objective, turn.state, turn.rng))


def _diversification(stage: Any, turn: _Turn) -> tuple[object, ...]:
    plan = turn.attempt.plan
    _require(stage(plan, turn.state, turn.rng) is None, "it must change the plan in place, and return None")
    return (
        _number(plan.size, 0),
        _number(plan.cutoff),
        _solutions(plan.references),
        _digest(plan.extra, turn.state.model),
    )


def _pool(stage: Any, turn: _Turn) -> list[bytes] | None:
    if turn.state.best is None:
        return None
    kept = stage(turn.state.pool[1:], turn.state.best, turn.state)
    answer = _solutions(kept)
    _require(all(each in turn.state.pool for each in kept), "it returned a solution that it was not offered")
    _require(kept and kept[0] is turn.state.best, "it must keep the best solution, and put it first")
    return answer


def _stop(stage: Any, turn: _Turn) -> bool:
    answer = stage(turn.state)
    _require(isinstance(answer, bool | np.bool_), f"it returned {answer!r:.60}, not True or False")
    return answer


_CHECKS: dict[str, Callable[[Any, _Turn], object]] = {
    "neighborhood": _neighborhood,
    "reference": _reference,
    "size": lambda stage, turn: _number(stage(turn.attempt.plan.arm, turn.state), 0),
    "selector": _selector,
    "reward": lambda stage, turn: _number(stage(turn.attempt, turn.state), 0, 1),
    "acceptance": _acceptance,
    "diversification": _diversification,
    "pool": _pool,
    "stop": _stop,
}


def _check_solver(solver: Any) -> None:
    """A heuristic need not find the optimum, but whatever it claims must be true."""
    model, limits = sample_model(), solver.limits(10.0)
    _require(isinstance(limits, Limits), f"`limits` returned {limits!r:.60}, not Limits")
    for cutoff in (math.inf, _SAMPLE_OPTIMUM - 1):
        outcome = solver(Job(model, replace(limits, seconds=limits.seconds or 0.5), cutoff))
        _require(isinstance(outcome, Outcome), f"it returned {outcome!r:.60}, not an Outcome")
        _require(outcome.error is None, f"it failed: {outcome.error}")
        for values in outcome.solutions:
            _require((violation := find_violation(model, values)) is None, f"its solution is wrong: {violation}")
        best = min(map(model.objective, outcome.solutions), default=math.inf)
        slack = tolerance(_SAMPLE_OPTIMUM)
        _require(outcome.status != Status.OPTIMAL or best <= _SAMPLE_OPTIMUM + slack, "it wrongly claimed an optimum")
        _require(outcome.status != Status.INFEASIBLE or cutoff < _SAMPLE_OPTIMUM, "it wrongly claimed infeasibility")
        _require(min(outcome.bound, cutoff) <= _SAMPLE_OPTIMUM + slack, "its bound cuts off the optimum")


def _check_in_a_run(kind: str, spec: dict[str, Any]) -> None:
    phase = {"moves": {"whole": {"times": 1}}, "host": spec if kind == "host" else "loop"}
    executor = spec if kind == "executor" else "local"
    result = solve(sample_model(), {"phases": {"only": phase}}, workers=1, executor=executor)
    _require(result.error is None, str(result.error))
    found = math.inf if result.objective is None else result.objective
    _require(found <= _SAMPLE_OPTIMUM + tolerance(_SAMPLE_OPTIMUM), f"the run did not find the optimum: {result}")
