"""Time set aside for a move whose worth no reward shows until it ends: an LP, a dive, a full solve."""

import math
from dataclasses import dataclass

from lnsflow.parameters import Checked, memory, param
from lnsflow.stages.conditions import Condition, unmet
from lnsflow.stages.plan import Attempt
from lnsflow.stages.state import State


@dataclass
class Reserve(Checked):
    """A move is owed `share` of the time until it has used its grant. The grant doubles if it brought a gain, or a
    bound that closes the gap in time. Otherwise it lapses.
    """

    share: float = param(0.5, "The share of the time that the move is owed", at_least=0, at_most=1)
    seconds: float | None = param(
        1.0,
        "The first grant, to which the root LP's time is added. With null, it lasts until the move ends",
        at_least=0,
    )
    stall: int = param(0, "The share is owed in full only after this many sub-MIPs in a row with no gain", at_least=0)
    renew: float | None = param(
        None, "Double a lapsed grant once the other moves have spent this many times as long in vain", above=0
    )
    when: tuple[Condition, ...] = param((), "What must hold for it to be owed")
    _doublings: int = memory(int)
    _used: float = memory(float)
    _earned: bool = memory(bool)
    _idle_moves: float = memory(float)
    _idle_seconds: float = memory(float)
    _bounds: list[tuple[float, float]] = memory(list)

    def __call__(self, state: State) -> float:
        """The share that is owed now."""
        if unmet(self.when, state) or self._used >= self._grant(state):
            return 0.0
        return self.share * (min(1.0, self._idle_moves / self.stall) ** 2 if self.stall else 1.0)

    def account(self, attempt: Attempt, state: State, *, own: bool) -> None:
        """Hear of a finished turn, of this move or of another."""
        merit = min(1.0, attempt.gain / state.worthwhile_gain) if attempt.new_best else 0.0
        self._idle_moves = (self._idle_moves + (not attempt.plan.arm.resumable)) * (1 - merit)
        self._idle_seconds = (self._idle_seconds + attempt.seconds * (not own)) * (1 - merit)
        if own and not unmet(self.when, state):
            self._used += attempt.seconds
            self._earned |= merit == 1
            if math.isfinite(attempt.bound):
                self._bounds.append((self._used, attempt.bound))
        grant = self._grant(state)
        renewed = self.renew is not None and self._idle_seconds >= self.renew * grant
        if 0 < grant <= self._used and (self._earned or renewed or (own and self._closes_in_time(state))):
            self._doublings, self._earned = self._doublings + 1, False

    def _grant(self, state: State) -> float:
        if self.seconds is None:
            return math.inf
        return self.seconds and (self.seconds + state.lp_seconds) * 2**self._doublings

    def _closes_in_time(self, state: State) -> bool:
        """Whether the bound, at the pace of the later half of its time, meets the best objective within the limit."""
        if len(self._bounds) < 2 or state.best is None:
            return False
        (then, old), (now, new) = self._bounds[(len(self._bounds) - 1) // 2], self._bounds[-1]
        return (state.best.objective - new) * (now - then) < (new - old) * (state.time_limit - state.elapsed)
