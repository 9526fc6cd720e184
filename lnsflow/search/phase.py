"""The loop: choose a move, plan it, send it off, and tell every stage how it went. It names no method."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from lnsflow.errors import StageError, blame
from lnsflow.model.solution import tolerance
from lnsflow.search.dispatch import Dispatcher, Flight
from lnsflow.search.events import MoveRecord
from lnsflow.search.launch import Launcher
from lnsflow.search.ledger import Ledger
from lnsflow.search.planning import make_plan
from lnsflow.search.strategy import Phase
from lnsflow.solvers.protocol import Outcome, Solver
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.protocols import Stop, tell
from lnsflow.stages.state import State

_FAILURES_IN_A_ROW = 3
_REPEATS_IN_A_ROW = 1000
"""After so many sub-MIPs that were all proved before, the phase has nothing new to try."""


class PhaseRun:
    """One phase while it runs: the `Driver` that its host is given."""

    def __init__(
        self, name: str, phase: Phase, ledger: Ledger, launcher: Launcher, rng: Generator, ended: Callable[[], bool]
    ) -> None:
        self._name, self._phase, self._ledger, self._launcher = name, phase, ledger, launcher
        self._dispatcher: Dispatcher = launcher.dispatcher
        self._rng, self._search_ended = rng, ended
        self._arms = _arms_of(phase, ledger.settings.deterministic)
        self._hosted: dict[str, Arm] = {}
        self._started: Counter[str] = Counter()
        self._failures: Counter[Arm] = Counter()
        self._failed_at: dict[Arm, float] = {}
        self._repeats = 0
        self._active = False

    @property
    def state(self) -> State:
        return self._ledger.state

    @property
    def moves(self) -> Collection[str]:
        return self._phase.moves.keys()

    def run(self) -> None:
        state = self.state
        state.phase_began, state.phase_moves, state.stalled_moves = state.elapsed, 0, 0
        self._active = True
        if not self.over():
            self._launcher.keep_only(self._phase.moves)
            with blame(self._phase.host):
                self._phase.host(self)
        self._active = False

    def over(self) -> bool:
        if self._search_ended() or self._repeats >= _REPEATS_IN_A_ROW:
            return True
        return self._launcher.may_stop and holds(self._phase.stop, self.state)

    def run_moves(self, count: int | None = None, only: Collection[str] | None = None) -> int:
        dispatcher, started = self._dispatcher, 0
        while not self.over():
            capacity = self._launcher.capacity if self._phase.parallel else 1
            if started != count and len(dispatcher.running) < capacity and self._start_one(only):
                started += 1
            elif dispatcher.running:
                dispatcher.wait()
            else:
                break
        return started

    def advance(self, name: str, solver: Solver) -> bool:
        dispatcher = self._dispatcher
        while dispatcher.running and not self.over():
            dispatcher.wait()
        arm = self._hosted.setdefault(name, Arm(name, _name_of(solver), solver, resumable=True))
        flight = self._launcher.paused_flight(name)
        if self.over() or (flight is None and arm.calls):
            return False
        if flight is None:
            best, limits = self.state.best, solver.limits(self.state.time_limit)
            plan = Plan(arm, Whole(), (), 1.0, limits, math.inf, None if best is None else best.values)
            flight = self._launcher.flight_for(plan, self._land, self._rng, time.monotonic())
        self._launcher.start(flight, arm, self._land, None)
        while flight.ticket in dispatcher.running and not self.over():
            dispatcher.wait()
        return not flight.done and not self.over()

    def _start_one(self, only: Collection[str] | None) -> bool:
        candidates = [arm for arm in self._arms if (only is None or arm.move in only) and self._may_start(arm)]
        spent = self.state.elapsed - self.state.phase_began
        while candidates:
            due = [arm for arm in candidates if self._phase.moves[arm.move].after <= spent] or candidates
            with blame(self._phase.select):
                arm = self._phase.select(due, self.state, self._rng)
                if arm not in due:
                    raise ValueError("it chose something that it was not offered")
            try:
                if self._start(arm):
                    return True
            except StageError as error:
                self._retire(arm.move, None, str(error))
            candidates = [other for other in candidates if other.move != arm.move]
        return False

    def _may_start(self, arm: Arm) -> bool:
        if arm.resumable and not self._dispatcher.workers.takes_resumable:
            return False
        if arm.resumable and self._launcher.paused_flight(arm.move) is not None:
            return True
        if arm.resumable and self._launcher.is_under_way_or_done(arm.move):
            return False
        times = self._phase.moves[arm.move].times
        return times is None or self._started[arm.move] < times

    def _start(self, arm: Arm) -> bool:
        move, launcher, began = self._phase.moves[arm.move], self._launcher, time.monotonic()
        turn = move.slice and move.slice * self._phase.stretch(self.state.model)
        flight = launcher.paused_flight(arm.move) if arm.resumable else None
        if flight is None:
            plan = make_plan(arm, move, self._phase, self.state, self._rng)
            if plan is None:
                return False
            self._started[arm.move] += not (arm.resumable and self._ledger.settings.deterministic)
            flight = launcher.flight_for(plan, self._land, self._rng, began, turn)
            if (known := launcher.known_outcome(flight)) is not None:
                self._repeats += 1
                self._tell_stages(Attempt(plan, known, seconds=launcher.charge(flight, known)))
                self._dispatcher.wait(0.0)
                return True
        self._repeats = 0
        launcher.start(flight, arm, self._land, turn)
        return True

    def _land(self, flight: Flight, outcome: Outcome) -> None:
        state, plan, solution = self.state, flight.plan, flight.solution
        seconds = self._launcher.charge(flight, outcome)
        self._launcher.landed(flight, outcome)
        accepted = flight.new_best or self._is_accepted(flight)
        if accepted and not flight.new_best:
            state.current = solution
        self._ledger.record(self._record_of(flight, outcome))
        self._count_failure(plan.arm, outcome, flight.began)
        attempt = Attempt(plan, outcome, solution, flight.gain, flight.new_best, accepted, seconds, flight.bound)
        flight.solution, flight.gain, flight.new_best = None, 0.0, False
        if plan.arm.move in self._phase.moves:
            self._tell_stages(attempt)

    def _is_accepted(self, flight: Flight) -> bool:
        """A solution replaces the current one if it is no worse, or if it was sought from there and met the cutoff."""
        solution, current, plan = flight.solution, self.state.current, flight.plan
        if solution is None or current is None or solution.objective > plan.cutoff + 0.1 * tolerance(plan.cutoff):
            return False
        return solution.objective <= current.objective or (current in plan.references and not flight.task.resumable)

    def _tell_stages(self, attempt: Attempt) -> None:
        state, phase, plan = self.state, self._phase, attempt.plan
        move = phase.moves[plan.arm.move]
        state.moves += 1
        state.phase_moves += self._active
        state.stalled_moves += not attempt.new_best
        for stage in (move.reference, move.neighborhood, move.size, phase.accept, phase.diversify, phase.select):
            tell(stage, attempt, state)

    def _record_of(self, flight: Flight, outcome: Outcome) -> MoveRecord:
        state, plan, total = self.state, flight.plan, time.monotonic() - flight.began
        lower, upper = flight.task.restriction.bounds_in(state.model)
        return MoveRecord(
            self._ledger.seconds(),
            self._name,
            plan.arm.move,
            plan.size,
            int(np.count_nonzero(state.model.integer & (lower < upper))),
            plan.arm.solver_name,
            "failed" if outcome.error else outcome.status.value,
            None if flight.solution is None else state.sign * flight.solution.objective + 0.0,
            min(outcome.seconds, total),
            total,
            flight.gain if state.best is not None else 0.0,
            flight.new_best,
        )

    def _count_failure(self, arm: Arm, outcome: Outcome, began: float) -> None:
        if (error := outcome.error) is None:
            self._failures[arm] = 0
            return
        # Calls that were under way together count once, or a lost machine would turn off sound arms.
        self._failures[arm] += began > self._failed_at.get(arm, -math.inf)
        self._failed_at[arm] = time.monotonic()
        if outcome.unsupported or self._failures[arm] >= _FAILURES_IN_A_ROW:
            self._retire(arm.move, arm, error)
        else:
            self._ledger.warn(f"a call of {arm.solver_name} in the move {arm.move!r} failed: {error}")

    def _retire(self, move: str, arm: Arm | None, reason: str) -> None:
        """Turn off one arm, or with None all of a move's."""
        self._arms = [other for other in self._arms if other is not arm and (arm is not None or other.move != move)]
        self._ledger.warn(f"{reason}; {'its move is' if arm is None else 'that solver is'} turned off")
        if not self._arms:
            self._ledger.error = reason


def holds(rules: dict[str, Stop], state: State) -> bool:
    for rule in rules.values():
        with blame(rule):
            if rule(state):
                return True
    return False


def _name_of(solver: Solver) -> str:
    return getattr(solver, "stage_name", type(solver).__name__.lower())


def _arms_of(phase: Phase, deterministic: bool) -> list[Arm]:
    arms: list[Arm] = []
    for name, move in phase.moves.items():
        solvers = phase.solvers if move.solver is None else {_name_of(move.solver): move.solver}
        if not solvers:
            raise StageError(f"the move {name!r} has no solver")
        for solver_name, solver in solvers.items():
            if not deterministic or getattr(solver, "repeatable", True):
                shares = (move.share, move.stalled_share, move.proof_share)
                arm = Arm(name, solver_name, solver, len(arms), move.solver is None, move.repeat, move.weight, *shares)
                arms.append(replace(arm, resumable=move.slice is not None, late_share=move.late_share))
    return arms
