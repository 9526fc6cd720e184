"""Time set aside for moves whose worth no reward shows until they end: an LP, a dive, a full solve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from lnsflow.model.solution import relative_gap
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.state import State

_LEAST_DEBT = 0.05
"""The seconds that a move must be owed to go first. So moves with small shares start late."""
_MOST_DEBT = 2.0
_PATIENT_NONZEROS = 50_000
"""On a larger model an LP or a dive takes longer, so patience grows in proportion."""
_FEW_NONZEROS = 10_000
_FEW_INTEGERS = 100
"""With no more than these, the whole model is no larger than a useful neighborhood."""
_LONG_STALL_SECONDS = 10.0
_LATE_PATIENCE = 60.0
"""A move's own seconds that halve its `late_share`, so that a hopeless proof gives the time back."""


@dataclass
class _Account:
    debt: float
    fruitless_seconds: float = 0.0
    bounds: list[tuple[float, float]] = field(default_factory=list)
    """The arm's own seconds, and its bound by then."""


class Reserves:
    def __init__(self, patience: float, trial: float) -> None:
        self._patience, self._trial = patience, trial
        self._accounts: dict[Arm, _Account] = {}
        self._idle_moves = self._idle_seconds = 0.0

    def most_owed(self, arms: Sequence[Arm]) -> Arm | None:
        reserved = [arm for arm in arms if arm.share or arm.stalled_share or arm.proof_share or arm.late_share]
        debts = {arm: self._accounts.setdefault(arm, _Account(0.2 * arm.share)).debt for arm in reserved}
        return max(debts, key=debts.__getitem__) if max(debts.values(), default=0.0) > _LEAST_DEBT else None

    def account(self, attempt: Attempt, reward: float, state: State) -> None:
        arm = attempt.plan.arm
        remaining = max(0.0, 1 - 2 * reward)
        self._idle_seconds = (self._idle_seconds + attempt.seconds) * remaining
        if not arm.resumable:
            self._idle_moves = (self._idle_moves + 1) * remaining
        if (own := self._accounts.get(arm)) is not None:
            own.fruitless_seconds = (own.fruitless_seconds + attempt.seconds) * remaining
            if math.isfinite(attempt.bound):
                own.bounds.append((arm.seconds, attempt.bound))
        late = {other: self._late_share(other, state) for other in self._accounts}
        rest = max(0.0, 1 - sum(late.values()))  # or the shares together would leave the neighborhoods no time
        for other, account in self._accounts.items():
            share = late[other] + rest * self._share(other, account, state)
            account.debt = min(_MOST_DEBT, account.debt + attempt.seconds * (share - (other is arm)))

    def _share(self, arm: Arm, account: _Account, state: State) -> float:
        patience = self._patience * max(1.0, state.model.matrix.nnz / _PATIENT_NONZEROS)
        share = arm.share * patience / (patience + account.fruitless_seconds)
        if state.best is None:
            return share
        gap = relative_gap(state.best.objective, state.bound)
        share = max(share, arm.stalled_share * self._stall(40) * min(1.0, gap / 0.3))
        small = _is_small(state)
        likely = gap < (0.08 if small else 0.015) or _has_few_integers(state)
        trial = self._trial * (6 if likely else 2.5 if small else 1)
        if arm.seconds < trial or _closes_in_time(account, state.best.objective, state):
            urge = max(self._stall(6 if likely else 10 if small or gap < 0.1 else 30), 1 - gap / 0.015)
            share = max(share, arm.proof_share * urge)
        return share

    def _late_share(self, arm: Arm, state: State) -> float:
        if not arm.late_share or state.best is None:
            return 0.0
        if not (_is_small(state) or _has_few_integers(state) or relative_gap(state.best.objective, state.bound) < 0.05):
            return 0.0
        stall = self._stall(30) * min(1.0, (self._idle_seconds / _LONG_STALL_SECONDS) ** 2)
        return arm.late_share * stall * _LATE_PATIENCE / (_LATE_PATIENCE + arm.seconds)

    def _stall(self, moves: int) -> float:
        """From 0 after a gain, to 1 after `moves` sub-MIPs without one."""
        return min(1.0, (self._idle_moves / moves) ** 2)


def _is_small(state: State) -> bool:
    return state.model.matrix.nnz <= _FEW_NONZEROS


def _has_few_integers(state: State) -> bool:
    return state.model.integers.size <= _FEW_INTEGERS


def _closes_in_time(account: _Account, objective: float, state: State) -> bool:
    """Whether the bound, at its recent pace, meets `objective` in half of the time left."""
    if len(account.bounds) < 2:
        return False
    (then, old), (now, new) = account.bounds[(len(account.bounds) - 1) // 2], account.bounds[-1]
    return (objective - new) * (now - then) < (new - old) * (state.time_limit - state.elapsed) / 2
