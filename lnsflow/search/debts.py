"""Pays the time that reserves say moves are owed, ahead of the selector's choice."""

from collections.abc import Mapping, Sequence

from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.reserve import Reserve
from lnsflow.stages.state import State

_LEAST_DEBT = 0.05
"""The seconds that a move must be owed to go first. So moves with small shares start late."""
_ADVANCE = 0.5
"""A share that begins is owed as if these seconds had passed, so a likely move starts with a run of turns."""
_MOST_IN_ALL = 0.9
"""The reserves together leave the rest of the time to the selector. The largest share is paid first, as two long solves
that split a core both end late."""


class Debts:
    def __init__(self, reserves: Mapping[str, Sequence[Reserve]]) -> None:
        """`reserves` is by move."""
        self._reserves = {move: own for move, own in reserves.items() if own}
        self._debts: dict[str, float] = {}
        self._offered: set[str] = set()

    def open(self, state: State) -> None:
        """So that a move with a reserve may be the first of its phase."""
        shares = {move: max(reserve(state) for reserve in own) for move, own in self._reserves.items()}
        self._debts = {move: _ADVANCE * share for move, share in shares.items() if share}

    def most_owed(self, arms: Sequence[Arm]) -> Arm | None:
        self._offered |= {arm.move for arm in arms}
        arm = max(arms, key=lambda arm: self._debts.get(arm.move, 0.0))
        return arm if self._debts.get(arm.move, 0.0) > _LEAST_DEBT else None

    def account(self, attempt: Attempt, state: State) -> None:
        """Only moves that could have run are owed anything, and a share that has lapsed takes its debt with it."""
        served, shares = attempt.plan.arm.move, {}
        for move, reserves in self._reserves.items():
            for reserve in reserves:
                reserve.account(attempt, state, own=move == served)
            shares[move] = max(reserve(state) for reserve in reserves) * (move in self._offered)
        self._offered = {served} if not attempt.outcome.finished else set()
        left = _MOST_IN_ALL
        for move, share in sorted(shares.items(), key=lambda pair: -pair[1]):
            left -= (granted := min(share, left))
            debt = self._debts.get(move, _ADVANCE * granted) + attempt.seconds * (granted - (move == served))
            self._debts[move] = debt
            if not share:
                del self._debts[move]
