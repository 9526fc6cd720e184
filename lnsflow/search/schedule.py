"""Which move goes next, as pure functions of the moves that are ready, the turns so far, and the state.

A move that is behind on its share of the time goes first. Otherwise the phase's selector chooses.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from lnsflow.stages.conditions import holds
from lnsflow.stages.plan import Arm, Attempt
from lnsflow.stages.state import State

_MOST_IN_ALL = 0.9
"""Shares that add up to more are scaled down, so that the selector always keeps some time."""


@dataclass(frozen=True)
class Account:
    """What the schedule knows of a move."""

    share: float = 0.0
    """Its share at the end of the last turn."""
    behind: float = 0.0
    """The seconds that it is behind on its share; below 0 if it is ahead."""
    bounds: tuple[tuple[float, float], ...] = ()
    """Its own time so far and its bound, after each of its turns that had one. The root LP's comes first."""


History = Mapping[str, Account]
_NEW = Account()


def next_move(ready: Sequence[Arm], history: History, state: State, select: Callable[[Sequence[Arm]], Arm]) -> Arm:
    due = [arm for arm in ready if arm.after <= state.elapsed - state.phase_began] or ready
    behind = {arm: account.behind for arm in due if share_of(arm, account := history.get(arm.move, _NEW), state)}
    first = max(behind, key=behind.__getitem__, default=None)
    return first if first is not None and behind[first] >= 0 else select(due)


def after_turn(history: History, attempt: Attempt, waiting: Collection[Arm], state: State) -> History:
    """`waiting` holds the arms that were ready or running meanwhile. Only those fall behind."""
    served, accounts = attempt.plan.arm, dict(history)
    if served.shares.closing and math.isfinite(attempt.bound):
        own = accounts.get(served.move, _NEW)
        root = state.root_relaxation
        earlier = own.bounds or (() if root is None or root.rough else ((0.0, min(root.objective, attempt.bound)),))
        accounts[served.move] = replace(own, bounds=(*earlier, (served.seconds, attempt.bound)))
    due = [arm for arm in waiting if arm.after <= state.elapsed - state.phase_began]
    shares = {arm.move: share_of(arm, accounts.get(arm.move, _NEW), state) for arm in (*due, served)}
    scale = _MOST_IN_ALL / max(_MOST_IN_ALL, sum(shares.values()))
    for move, share in shares.items():
        account = accounts.get(move, _NEW)
        # A move cannot use more than one worker, so what it fell behind on a larger share must not outlive that share.
        before = min(account.behind, 0.0) if share < account.share else account.behind
        behind = before + attempt.seconds * (scale * share - (move == served.move))
        accounts[move] = replace(account, share=share, behind=behind if share else 0.0)
    return accounts


def share_of(arm: Arm, account: Account, state: State) -> float:
    """The largest of its shares that applies now."""
    shares = arm.shares
    closes = bool(shares.closing) and _closes_in_time(account.bounds, state)
    return max(
        shares.always,
        shares.continuous and shares.continuous * holds("continuous", state),
        shares.no_lp and shares.no_lp * holds("no_lp", state),
        shares.stalled * (state.stalled or closes),
        shares.near and shares.near * (state.stalled and holds("near", state)),
        shares.closing * (state.stalled and closes),
    )


def _closes_in_time(bounds: Sequence[tuple[float, float]], state: State) -> bool:
    """Whether the bound, at the pace of the later half of its turns, meets the best objective within the time limit.
    Until it has a pace, a small gap speaks for it.
    """
    if len(bounds) < 2 or state.best is None:
        return holds("near", state)
    (then, old), (now, new) = bounds[(len(bounds) - 1) // 2], bounds[-1]
    return (state.best.objective - new) * (now - then) < (new - old) * (state.time_limit - state.elapsed)
