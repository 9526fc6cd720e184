"""Mappings that remember where each key was written, so that errors can name the place."""

from __future__ import annotations

import os
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lnsflow.errors import InputError

MAX_DEPTH = 100
OVERRIDE = "override"
"""The place of a key that was given on the command line."""
SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Node(dict[str, Any]):
    """`inherited` holds the keys written for a stage that was since replaced by another."""

    def __init__(self) -> None:
        self.places: dict[str, str] = {}
        self.inherited: set[str] = set()

    def put(self, key: str, value: Any, place: str) -> None:
        self[key], self.places[key] = value, place
        self.inherited.discard(key)

    def merge(self, other: Node) -> Node:
        """Lay `other` over this mapping, key by key."""
        if "use" in other:
            self.merge_key("use", other["use"], other.places.get("use", ""))
        for key, value in other.items():
            self.merge_key(key, value, other.places.get(key, ""))
        self.inherited |= other.inherited
        return self

    def merge_key(self, key: str, value: Any, place: str) -> None:
        old = None if key in self.inherited else self.get(key)
        if key == "use" and old != value:
            self.inherited = {each for each in self if each != "use" and self.places.get(each) != OVERRIDE}
        if isinstance(value, Node) and isinstance(old, Node | str):
            value = self.child(key).merge(value)
        elif isinstance(value, str) and isinstance(old, Node) and "use" in old:
            value = old.merge(stage_node(value, place))
        self.put(key, value, place)

    def only(self, keys: Container[str]) -> Node:
        """A shallow copy with just these keys."""
        node = Node()
        node.update({key: value for key, value in self.items() if key in keys})
        node.places = self.places
        return node

    def child(self, key: str) -> Node:
        """The mapping under `key`, made if need be."""
        value = None if key in self.inherited else self.get(key)
        self.inherited.discard(key)
        if not isinstance(value, Node):
            self[key] = Node() if value is None else stage_node(value, self.places.get(key, ""))
        return self[key]


@dataclass(frozen=True)
class Where:
    """A dotted key, and the file and line that set it."""

    key: str = ""
    place: str = ""

    def at(self, node: Node, key: str) -> Where:
        return Where(f"{self.key}.{key}" if self.key else key, node.places.get(key) or self.place)

    def error(self, message: str) -> InputError:
        parts = ("" if self.place == OVERRIDE else self.place, self.key, message)
        return InputError(": ".join(part for part in parts if part))


def to_node(value: Any, place: str = "", depth: int = 0) -> Any:
    """A deep copy of `value` in which every mapping is a `Node`."""
    if depth > MAX_DEPTH:
        raise InputError(f"the configuration is nested more than {MAX_DEPTH} levels deep")
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [to_node(each, place, depth + 1) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not isinstance(value, Mapping):
        return value.item() if isinstance(value, np.generic) else value
    node = Node()
    places = value.places if isinstance(value, Node) else {}
    for key, each in value.items():
        node.put(str(key), to_node(each, place, depth + 1), places.get(key, place))
    return node


def stage_node(value: Any, place: str = "") -> Node:
    """A bare name, or a stage itself, is short for `{use: it}`."""
    return value if isinstance(value, Node) else to_node({"use": value}, place)


def stages_node(value: Any, place: str = "") -> Node:
    """Where a mapping of stages belongs, a lone stage is short for `{its name: it}`."""
    if "use" not in (node := stage_node(value, place)):
        return node
    use, stages = node["use"], Node()
    stages.put(name_of(use) if callable(use) else str(use), node, place or node.places.get("use", ""))
    return stages


def to_plain(value: Any, by_name: bool = False) -> Any:
    """A deep copy of `value` with ordinary dictionaries. `by_name` writes a stage passed as an object as its name."""
    if isinstance(value, Mapping):
        return {key: to_plain(each, by_name) for key, each in value.items()}
    if isinstance(value, list):
        return [to_plain(each, by_name) for each in value]
    return name_of(value) if by_name and callable(value) else value


def has_interpolation(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(has_interpolation, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and "${" in value


def name_of(stage: object) -> str:
    """What to call a stage that was passed as an object."""
    return getattr(stage, "__name__", type(stage).__name__).strip("<>")


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else all of them."""
    import difflib

    names = list(valid)
    for nearest in difflib.get_close_matches(name.lower(), names, n=1):
        return f"did you mean {nearest!r}?"
    return f"choose from {', '.join(names)}" if names else "there are none to choose from"
