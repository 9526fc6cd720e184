"""Reads `key=value` arguments in Hydra's forms, but takes paths as they are written."""

import os
import re
from dataclasses import dataclass
from typing import Any

from lnsflow.config.node import OVERRIDE, Node, suggest
from lnsflow.config.yaml_reader import read_value
from lnsflow.errors import InputError

PATH_KEYS = ("model", "start", "output", "plugin", "config", "config_dir")

_ASSIGNMENT = re.compile(r"(?P<sign>\+{0,2}|~)(?P<key>[^\W\d][\w./@-]*)(=(?P<text>.*))?", re.DOTALL)


@dataclass(frozen=True)
class Override:
    """`sign` is `+` to add a move or a phase, and `~` to remove a key."""

    key: str
    value: Any = None
    sign: str = ""

    def apply(self, config: Node) -> None:
        *parents, leaf = parts = self.key.split(".")
        node = config
        for depth, part in enumerate(parts):
            if part not in node:
                self._check_new(node, parts[:depth], part)
            if depth < len(parents):
                if not isinstance(node.get(part), Node | str | None) or (
                    depth == 0 and not isinstance(node.get(part, Node()), Node)
                ):
                    raise InputError(f"{self.key}: {'.'.join(parts[: depth + 1])} is one value, with no keys under it")
                node.places.setdefault(part, OVERRIDE)
                node = node.child(part)
        if self.sign == "~":
            del node[leaf]
        else:
            node.merge_key(leaf, self.value, OVERRIDE)

    def _check_new(self, node: Node, parents: list[str], part: str) -> None:
        """Any name is valid for a phase or a move, so only `+` tells a new one from a slip of the finger."""
        if self.sign == "~":
            raise InputError(f"~{self.key}: there is no {part!r} to remove; {suggest(part, node)}")
        names_chosen = parents == ["strategy", "phases"] or (len(parents) == 4 and parents[3] == "moves")
        whole = self.key == ".".join([*parents, part]) and isinstance(self.value, Node)
        if names_chosen and not self.sign and not whole:
            what = parents[-1].removesuffix("s")
            raise InputError(f"{self.key}: unknown {what} {part!r}; {suggest(part, node)} (a leading + adds one)")


def parse_override(argument: str) -> Override:
    """An argument that is an existing file, or has no `key=`, is the model."""
    match = _ASSIGNMENT.fullmatch(argument)
    if match is None or os.path.isfile(argument):
        return Override("model", argument)
    sign, key, text = match["sign"], match["key"], match["text"]
    if sign == "~" and not os.path.isfile(os.path.expanduser(argument)):
        return Override(key, sign=sign)
    if text is None or ("/" in key and not key.startswith(("hydra", "strategy", "solver", "executor"))):
        return Override("model", argument)
    if key in PATH_KEYS or (key == "strategy" and not text.startswith("{")):
        return Override(key, _path_value(key, text), sign)
    return Override(key, read_value(text), sign)


def _path_value(key: str, text: str) -> Any:
    if os.path.lexists(text):
        return text
    if text in ("", "null"):
        return None
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":  # quoted for Hydra
        return text[1:-1].replace("\\" + text[0], text[0])
    if key == "plugin" and (text.startswith("[") or "," in text):
        return [_path_value("", each.strip()) for each in text.strip("[]").split(",") if each.strip()]
    return text
