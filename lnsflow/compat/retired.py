"""Brings back a part of the released `auto` just before an override, or a file that extends `auto`, changes it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from lnsflow.compat.spellings import SHARE_KEYS, Tree, word_for

CONF = Path(__file__).resolve().parent / "conf"
AUTO = CONF / "auto.yaml"
"""It and its copies name the presets in `CONF / "moves"`."""

Place = tuple[str, ...]
_REPLACED_STAGES = {("diversify",): "lengthen", ("moves", "full", "solver"): "first_able"}
"""Places in a phase where today's `auto` has another stage, with that stage."""
_SUCCESSORS = {"jump": "local_search", "fix_and_repair": "repair_search"}
"""In the phase `start`. A retired move takes the place of its successor, so that removing it still acts."""
_NEW_MOVES = ("exchange", "near_rins", "quick_rins", "defined_search", "defined_repair")
"""No released program could name them to remove them."""


class Retired:
    """Serves one composition. `load` gives the released `auto`."""

    def __init__(self, load: Callable[[], Tree]) -> None:
        self._load = load
        self._removed: set[Place] = set()
        self._revived: set[Place] = set()
        self._named: set[Place] = set()
        self.extends_auto = False

    @cached_property
    def _phases(self) -> Tree:
        return self._load()["phases"]

    def had_move(self, phase: str, move: str) -> bool:
        return self.extends_auto and move in self._phases.get(phase, {}).get("moves", ())

    def prepare(self, strategy: Tree, change: Tree) -> None:
        """`change` is about to be laid over `strategy`. It holds None for what it removes."""
        for name, phase_change in _entries(change.get("phases")):
            if isinstance(phase := _get(strategy.get("phases"), name), dict):
                if self.extends_auto and name in self._phases:
                    self._revive((name,), phase, phase_change, self._phases[name])
                    self._keep_the_rest(name, phase)
                _spell_as_released(phase, phase_change)

    def _revive(self, place: Place, today: Tree, change: Tree, released: Tree) -> None:
        for key, wanted in change.items():
            here, old = (*place, key), released.get(key)
            self._named.add(here)
            if key not in today and key in released and here not in self._removed:
                self._bring_back(here, today, old)
            elif _means_released_stage(here, today.get(key), wanted, old):
                today[key] = old
            if wanted is None:
                self._removed.add(here)
            elif all(isinstance(each, dict) for each in (today.get(key), wanted, old)) and today[key] is not old:
                self._revive(here, today[key], wanted, released[key])

    def _bring_back(self, place: Place, today: Tree, old: Any) -> None:
        key = place[-1]
        today[key] = old
        self._revived.add(place)
        if place[:-1] == ("start", "moves") and key in _SUCCESSORS:
            today.pop(_SUCCESSORS[key], None)
        if key == "reserves" and isinstance(shares := today.get("shares"), dict):
            for reserve in old.values():
                shares.pop(word_for(reserve), None)

    def _keep_the_rest(self, name: str, phase: Tree) -> None:
        """To remove most of the released moves, a retired one among them, is to choose the others."""
        released, moves = self._phases[name]["moves"], phase.get("moves")
        removed = {(name, "moves", move) for move in released} & self._removed
        if isinstance(moves, dict) and removed & self._revived and 2 * len(removed) > len(released):
            for move, old in released.items():
                if move not in moves and (name, "moves", move) not in removed:
                    self._bring_back((name, "moves", move), moves, old)
            for move in _NEW_MOVES:
                if (name, "moves", move) not in self._named:
                    moves.pop(move, None)


def has_own_presets(moves: Mapping[str, Path]) -> bool:
    """Whether the user has replaced a preset of moves, which can act only on the `auto` that names it."""
    return any(moves[path.stem] != path for path in (CONF / "moves").glob("*.yaml"))


def _means_released_stage(place: Place, today: Any, wanted: Any, old: Any) -> bool:
    if place[1:] not in _REPLACED_STAGES or _get(today, "use") != _REPLACED_STAGES[place[1:]]:
        return False
    if not isinstance(wanted, dict) or "use" in wanted:
        return (_get(wanted, "use") or wanted) == old["use"]
    return not wanted.keys() <= today.keys()


def _spell_as_released(phase: Tree, change: Tree) -> None:
    """So that a released key can be removed, though the strategy is written without it."""
    select = phase.get("select")
    if _get(select, "use") == "gain_rate" and _get(change.get("select"), "boredom", 0) is None:
        phase["select"].setdefault("boredom", phase["select"].pop("optimism", None))
    for name, move_change in _entries(change.get("moves")):
        if isinstance(move := _get(phase.get("moves"), name), dict):
            for key in [key for key in SHARE_KEYS if move_change.get(key, 0) is None and key not in move]:
                move[key] = move["shares"].pop(SHARE_KEYS[key], None) if isinstance(move.get("shares"), dict) else None


def _get(node: Any, key: str, default: Any = None) -> Any:
    return node.get(key, default) if isinstance(node, dict) else default


def _entries(node: Any) -> list[tuple[str, Tree]]:
    return [(key, each) for key, each in node.items() if isinstance(each, dict)] if isinstance(node, dict) else []
