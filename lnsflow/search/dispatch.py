"""Sub-MIPs in flight: starting, pausing and ending them, and passing what they report to the ledger."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lnsflow.model.model import Floats
from lnsflow.model.solution import Relaxation, Solution
from lnsflow.model.violation import Violation
from lnsflow.search.executor import Workers
from lnsflow.search.ledger import Ledger
from lnsflow.search.task import Bounded, Found, Message, Notice, Task, Waiting
from lnsflow.solvers.protocol import Outcome, Status
from lnsflow.stages.plan import Plan

TICK = 0.04


@dataclass(eq=False)
class Flight:
    """A task, and what it has brought in its present turn on a worker. `land` hears the end of each turn."""

    plan: Plan
    task: Task
    land: Callable[[Flight, Outcome], None]
    base: Solution | None = None
    """The best solution when it started."""
    ticket: int = -1
    began: float = 0.0
    ends: float = math.inf
    """When its turn is up: it is then paused if it is resumable, and given up as hung if not."""
    done: bool = False
    solution: Solution | None = None
    gain: float = 0.0
    new_best: bool = False
    bound: float = -math.inf


class Dispatcher:
    def __init__(self, workers: Workers, ledger: Ledger) -> None:
        self.workers, self._ledger = workers, ledger
        self.running: dict[int, Flight] = {}
        self.paused: dict[int, Flight] = {}
        self._shared: Solution | None = None

    def start(self, flight: Flight, seconds: float) -> None:
        """Begin a flight or resume a paused one, for a turn of at most `seconds`."""
        self._share_best()
        flight.ends = time.monotonic() + seconds
        if self.paused.pop(flight.ticket, None) is flight:
            self.workers.resume(flight.ticket)
        else:
            flight.ticket = self.workers.submit(flight.task)
        self.running[flight.ticket] = flight

    def wait(self, longest: float = TICK) -> None:
        """Deal with what the workers say, and with turns that are up."""
        soonest = min((flight.ends for flight in self.running.values()), default=math.inf)
        messages = self.workers.poll(min(longest, soonest - time.monotonic()))
        ledger = self._ledger
        if not ledger.settings.deterministic:
            ledger.state.elapsed = ledger.seconds()
        for ticket, message in messages:
            if isinstance(message, Notice):
                ledger.warn(message.text)
            elif (flight := self.running.get(ticket) or self.paused.get(ticket)) is not None:
                self._hear(flight, message)
        self._share_best()
        for flight in [flight for flight in self.running.values() if flight.ends <= time.monotonic()]:
            if flight.task.resumable:
                self.workers.pause(flight.ticket)
                self._set_aside(flight)
            elif not messages:  # its answer may be next in the line
                self.cancel(flight, "it ran far past its time limit")
        for listener in ledger.listeners:
            listener.ticked(ledger.seconds())

    def cancel(self, flight: Flight, error: str | None = None) -> None:
        self.workers.cancel(flight.ticket)
        flight.done = True
        self.paused.pop(flight.ticket, None)
        if self.running.pop(flight.ticket, None) is not None:
            flight.land(flight, replace(self._interim(flight), error=error))

    def _share_best(self) -> None:
        best = self._ledger.state.best
        if best is not None and best is not self._shared:
            self._shared = best
            self.workers.share(best.values)

    def _interim(self, flight: Flight) -> Outcome:
        status = Status.NOTHING if flight.solution is None else Status.FOUND
        return Outcome(status, seconds=time.monotonic() - flight.began)

    def _set_aside(self, flight: Flight) -> None:
        if self.running.pop(flight.ticket, None) is not None:
            self.paused[flight.ticket] = flight
            flight.land(flight, self._interim(flight))

    def _hear(self, flight: Flight, message: Message) -> None:
        match message:
            case Found(values):
                self._take(flight, values)
            case Bounded(value, checked):
                self._take_bound(flight, value, checked=checked)
            case Relaxation():
                self._take_relaxation(flight, message)
            case Waiting():
                self._set_aside(flight)
            case Outcome():
                self._finish(flight, message)

    def _finish(self, flight: Flight, outcome: Outcome) -> None:
        flight.done = True
        if self.paused.pop(flight.ticket, None) is not None:
            flight.began = time.monotonic()
        self.running.pop(flight.ticket, None)
        refusals = [refusal for values in outcome.solutions if (refusal := self._take(flight, values)) is not None]
        if refusals and len(refusals) == len(outcome.solutions):
            outcome = Outcome(Status.NOTHING, seconds=outcome.seconds, error=f"its solution is wrong: {refusals[0]}")
        if outcome.near is not None:
            flight.gain += self._ledger.offer_near(outcome.near, walk=bool(flight.task.restriction.elastic.size))
        if outcome.relaxation is not None:
            self._take_relaxation(flight, outcome.relaxation)
        self._take_bound(flight, outcome.bound)
        if outcome.ray is not None:
            self._ledger.take_ray(outcome.solutions[0], outcome.ray, flight.plan.arm.move)
        flight.land(flight, outcome)

    def _take(self, flight: Flight, values: Floats) -> Violation | None:
        """Offer a solution. If the best has moved on since the flight began, offer both changes together too."""
        ledger, state, source = self._ledger, self._ledger.state, flight.plan.arm.move
        before = state.best
        solution = ledger.offer(values, source)
        if isinstance(solution, Violation):
            return solution
        if flight.solution is None or solution.objective < flight.solution.objective:
            flight.solution = solution
        base = flight.base
        if base and before and not flight.task.live and max(before.objective, solution.objective) < base.objective:
            ledger.offer(np.where(solution.values != base.values, solution.values, before.values), source)
        if state.best is not None and state.best is not before:
            flight.new_best = True
            flight.gain += 0.0 if before is None else before.objective - state.best.objective
        return None

    def _take_bound(self, flight: Flight, bound: float, *, checked: bool = False) -> None:
        if flight.task.exhaustive:
            best = self._ledger.state.best
            if best is not None and not flight.task.restriction.keeps_all_of(self._ledger.state.model):
                bound = min(bound, best.objective)  # the best solution may lie in the part that was cut off
            flight.bound = max(flight.bound, bound)
            self._ledger.prove(bound, f"the move {flight.plan.arm.move!r}", checked=checked)

    def _take_relaxation(self, flight: Flight, relaxation: Relaxation) -> None:
        state = self._ledger.state
        root = state.root_relaxation
        if flight.task.restriction.keeps_all_of(state.model):
            self._take_bound(flight, relaxation.checked_bound, checked=True)
        if not flight.task.exhaustive:
            state.sub_relaxation = relaxation
        elif root is None or not relaxation.rough:
            state.relaxation = relaxation
            if root is None or root.rough or (root.reduced_costs is None and relaxation.reduced_costs is not None):
                state.root_relaxation = relaxation
            if state.closest is None:
                self._ledger.offer_near(relaxation.values)
