"""The loop: choose a move, plan it, send it off, and tell every stage how it went. It names no method."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Collection
from typing import Literal

import numpy as np
from numpy.random import Generator

from lnsflow.errors import StageError, blame
from lnsflow.search.arms import arms_of, solver_name
from lnsflow.search.debts import Debts
from lnsflow.search.dispatch import Dispatcher, Solve
from lnsflow.search.endings import Ending, by_rule
from lnsflow.search.events import MoveRecord
from lnsflow.search.launch import Launcher
from lnsflow.search.ledger import Ledger
from lnsflow.search.lineages import Lineages
from lnsflow.search.planning import Lack, make_plan
from lnsflow.search.strategy import Move, Phase
from lnsflow.search.supply import Supplies, brought_by
from lnsflow.solvers.protocol import Outcome, Solver
from lnsflow.stages.conditions import unmet
from lnsflow.stages.lineage import Lineage
from lnsflow.stages.needs import Need, declaration_of, missing_lp
from lnsflow.stages.neighborhoods.whole import Whole
from lnsflow.stages.plan import Arm, Attempt, Plan
from lnsflow.stages.protocols import tell
from lnsflow.stages.released import reserves_of
from lnsflow.stages.state import State

_FAILURES_IN_A_ROW = 3
_REPEATS_IN_A_ROW = 1000
"""After so many sub-MIPs that were all proved before, the phase has nothing new to try."""


class PhaseRun:
    """One phase while it runs: the `Driver` that its host is given.

    With `deliver`, it is a supplier instead: it starts a move only when asked, and passes the attempt on.
    """

    def __init__(
        self,
        name: str,
        phase: Phase,
        ledger: Ledger,
        launcher: Launcher,
        rng: Generator,
        ended: Callable[[], bool],
        supplies: Supplies | None = None,
        deliver: Callable[[Attempt], None] | None = None,
    ) -> None:
        self._name, self._phase, self._ledger, self._launcher = name, phase, ledger, launcher
        self._dispatcher: Dispatcher = launcher.dispatcher
        self._rng, self._search_ended = rng, ended
        self._arms = arms_of(phase, ledger.settings.deterministic)
        self._lineages = Lineages(phase, ledger.state)
        self._debts = Debts(
            {name: reserves_of(move, move.reserves, phase.select) for name, move in phase.moves.items()}
        )
        self._hosted: dict[str, Arm] = {}
        self._started: Counter[str] = Counter()
        self._failures: Counter[Arm] = Counter()
        self._failed_at: dict[Arm, float] = {}
        self._repeats = 0
        self._active = False
        self._supplies, self._deliver = supplies, deliver
        self._brought = brought_by(phase) | phase.hosted
        self._optional = {name: _optional_needs(move, phase) for name, move in phase.moves.items()}
        self._done_before: set[str] = set()
        self._asked: set[str] = set()
        self._causes: dict[str, str] = {}
        self._stopped: Ending | None = None
        self._error: str | None = None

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
        self._debts.open(state)
        self._done_before = set(filter(self._launcher.is_done, self._phase.moves))
        if not self.over():
            self._launcher.keep_only([*self._phase.moves, *getattr(self._phase.host, "resumes", ())])
            with blame(self._phase.host):
                self._phase.host(self)
        self._active = False

    def over(self) -> bool:
        if self._search_ended() or self._repeats >= _REPEATS_IN_A_ROW:
            return True
        if not self._launcher.may_stop:
            return False
        self._stopped = by_rule(self._phase.stop, self.state, self._name)
        return self._stopped is not None

    @property
    def ending(self) -> Ending:
        """Why the phase ended, if the search as a whole did not."""
        if self._stopped or self._error:
            return self._stopped or Ending("error", str(self._error))
        if self._repeats >= _REPEATS_IN_A_ROW:
            return Ending(
                "no_move_applies", f"the phase {self._name!r} has searched out every sub-MIP that it can make"
            )
        causes = "".join(f"; {move}: {cause}" for move, cause in self._causes.items())
        return Ending("no_move_applies", f"the phase {self._name!r} has no move left that applies{causes}")

    def why_idle(self, move: str) -> str:
        """The cause, for a move that never ran."""
        if move in self._causes:
            return self._causes[move]
        if self._phase.moves[move].times == 0:
            return "it is turned off by `times: 0`"
        if all(arm.move != move for arm in self._arms):
            return "its solver cannot run deterministically"
        if not self._started[move] and (condition := unmet(self._phase.moves[move].when, self.state)):
            return f"`when: {condition}` did not hold"
        if self._started[move]:
            return "the run ended during its first call"
        if move in self._done_before:
            return "it had finished in an earlier phase"
        if self._hosted and not self._started:
            return f"the phase ended before the {' or '.join(self._hosted)} stopped for it"
        return f"its turn had not come when {self._stopped.detail if self._stopped else 'the phase ended'}"

    def serve(self, size: float | None) -> bool:
        if not self._phase.parallel and any(arm.running for arm in self._arms):
            return False
        for arm in self._arms:
            arm.default_size = size or arm.default_size
        return self._start_one(None) is not None

    def run_moves(self, count: int | None = None, only: Collection[str] | None = None) -> int:
        dispatcher, started = self._dispatcher, 0
        while not self.over():
            capacity = self._launcher.capacity if self._phase.parallel else 1
            free = started != count and len(dispatcher.running) < capacity
            if free and (what := self._start_one(only)):
                started += what == "move"
            elif dispatcher.running:
                dispatcher.wait()
            else:
                break
        return started

    def advance(self, name: str, solver: Solver) -> bool:
        dispatcher = self._dispatcher
        while dispatcher.running and not self.over():
            dispatcher.wait()
        arm = self._hosted.setdefault(name, Arm(name, solver_name(solver), solver, resumable=True))
        solve = self._launcher.paused_solve(name)
        if self.over() or (solve is None and arm.calls):
            return False
        if solve is None:
            best, limits = self.state.best, solver.limits(self.state.time_limit)
            plan = Plan(arm, Whole(), (), 1.0, limits, math.inf, None if best is None else best.values)
            solve = self._launcher.solve_for(plan, self._end_turn, self._rng, time.monotonic())
        self._launcher.start(solve, arm, self._end_turn, None)
        while solve.ticket in dispatcher.running and not self.over():
            dispatcher.wait()
        return not solve.done and not self.over()

    def _start_one(self, only: Collection[str] | None) -> Literal["move", "supply"] | None:
        lacks = []
        candidates = [arm for arm in self._arms if (only is None or arm.move in only) and self._may_start(arm)]
        spent = self.state.elapsed - self.state.phase_began
        while candidates:
            due = [arm for arm in candidates if self._phase.moves[arm.move].after <= spent] or candidates
            with blame(self._phase.select):
                arm = self._debts.most_owed(due) or self._phase.select(due, self.state, self._rng)
                if arm not in due:
                    raise ValueError("it chose something that it was not offered")
            try:
                if self._supply(self._optional_lack(arm.move), self._brought):
                    return "supply"
                if (lack := self._start(arm)) is None:
                    return "move"
                self._causes[arm.move] = lack.cause
                if self._supply(lack, self._brought):
                    return "supply"
                lacks.append(lack)
            except StageError as error:
                if self._ledger.settings.debug:
                    raise
                self._retire(arm.move, None, str(error))
                self._report(str(error), error.trace)
            candidates = [other for other in candidates if other.move != arm.move]
        stuck = not self._dispatcher.running
        return "supply" if stuck and any(self._supply(lack, self._phase.hosted) for lack in lacks) else None

    def _supply(self, lack: Lack | None, but_for: Collection[Need]) -> bool:
        if lack is None or self._supplies is None or lack.need in but_for:
            return False
        return self._supplies.start(lack)

    def _optional_lack(self, move: str) -> Lack | None:
        """What the move would make use of, and can do without."""
        wanted, state = self._optional[move], self.state
        need = missing_lp(wanted, state) or (
            Need.SOLUTIONS if Need.SOLUTIONS in wanted and len(state.pool) == 1 else None
        )
        if need is None or move in self._asked:  # it takes turns with the supply, which may never come
            self._asked.discard(move)
            return None
        self._asked.add(move)
        return Lack.of(need)

    def _may_start(self, arm: Arm) -> bool:
        if arm.resumable and not self._dispatcher.workers.takes_resumable:
            return False
        if arm.resumable and self._launcher.paused_solve(arm.move) is not None:
            return True
        if arm.resumable and self._launcher.is_under_way_or_done(arm.move):
            return False
        move = self._phase.moves[arm.move]
        return not unmet(move.when, self.state) and (move.times is None or self._started[arm.move] < move.times)

    def _start(self, arm: Arm) -> Lack | None:
        """Start a sub-MIP, or say why not."""
        move, launcher, began = self._phase.moves[arm.move], self._launcher, time.monotonic()
        supplies = self._supplies
        turn = move.slice and move.slice * self._phase.stretch(self.state.model)
        solve = launcher.paused_solve(arm.move) if arm.resumable else None
        if solve is None:
            side = self._lineages.pick(arm, self._rng)
            plan = make_plan(arm, move, self._phase, *self._lineages.view(side), self._rng)
            if isinstance(plan, Lack):
                return plan if side is None else Lack(plan.cause)
            self._started[arm.move] += not (arm.resumable and launcher.restarts_slices)
            solve = launcher.solve_for(plan, self._end_turn, self._rng, began, turn)
            solve.lineage = side
            if (known := launcher.known_outcome(solve)) is not None:
                self._tell_stages(Attempt(plan, known, seconds=launcher.charge(solve, known)), side)
                self._lineages.advance(solve, leads=False)
                self._dispatcher.wait(0.0)
                self._causes[arm.move] = cause = "each of its sub-MIPs was already searched out"
                if Need.SOLUTIONS in move.needs - self._brought and supplies and supplies.offers(Need.SOLUTIONS):
                    return Lack(cause, Need.SOLUTIONS)
                self._repeats += 1
                return None
        self._repeats = 0
        self._causes.pop(arm.move, None)
        if supplies is not None:
            supplies.used(move.needs - self._brought)
        launcher.start(solve, arm, self._end_turn, turn)
        return None

    def _end_turn(self, solve: Solve, outcome: Outcome) -> None:
        plan, solution = solve.plan, solve.solution
        seconds = self._launcher.charge(solve, outcome)
        self._launcher.turn_ended(solve, outcome)
        accepted, gain = self._lineages.advance(solve, leads=self._deliver is None and not solve.task.resumable)
        self._ledger.record(self._record_of(solve, outcome))
        self._count_failure(plan.arm, outcome, solve.began)
        attempt = Attempt(plan, outcome, solution, gain, solve.new_best, accepted, seconds, solve.bound)
        solve.solution, solve.gain, solve.new_best, solve.earlier_nodes = None, 0.0, False, solve.nodes or 0
        if plan.arm.move in self._phase.moves:
            self._tell_stages(attempt, solve.lineage)

    def _tell_stages(self, attempt: Attempt, side: Lineage | None) -> None:
        state, phase, plan = self.state, self._phase, attempt.plan
        move, (view, accept) = phase.moves[plan.arm.move], self._lineages.view(side)
        state.moves += 1
        state.phase_moves += self._active
        state.stalled_moves += not attempt.new_best
        for stage in (move.reference, move.neighborhood, move.size, accept, phase.diversify, phase.select):
            tell(stage, attempt, view)
        tell(phase.population, attempt, state)
        self._debts.account(attempt, state)
        if self._deliver is not None:
            self._deliver(attempt)

    def _record_of(self, solve: Solve, outcome: Outcome) -> MoveRecord:
        state, plan, total = self.state, solve.plan, time.monotonic() - solve.began
        lower, upper = solve.task.restriction.bounds_in(state.model)
        return MoveRecord(
            self._ledger.seconds(),
            self._name,
            plan.arm.move,
            plan.size,
            int(np.count_nonzero(state.model.integer & (lower < upper))),
            plan.arm.solver_name,
            "failed" if outcome.error else outcome.status.value,
            None if solve.solution is None else state.sign * solve.solution.objective + 0.0,
            min(outcome.seconds, total),
            total,
            abs(state.sign) * solve.gain if state.best is not None else 0.0,
            solve.new_best,
            None if solve.nodes is None else max(0, solve.nodes - solve.earlier_nodes),
        )

    def _count_failure(self, arm: Arm, outcome: Outcome, began: float) -> None:
        if (error := outcome.error) is None:
            self._failures[arm] = 0
            return
        if outcome.trace is not None:
            self._report(error, outcome.trace)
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
        self._causes[move] = reason
        if not self._arms and self._deliver is None:
            self._ledger.error = self._error = reason

    def _report(self, summary: str, trace: str) -> None:
        for listener in self._ledger.listeners:
            listener.failed(summary, trace)


def _optional_needs(move: Move, phase: Phase) -> frozenset[Need]:
    stages = {"selector": phase.select, "acceptance": phase.accept, "diversification": phase.diversify}
    others = [declaration_of(stage, kind) for kind, stage in stages.items()]
    return declaration_of(move.neighborhood).uses.union(*(each.needs | each.uses for each in others))
