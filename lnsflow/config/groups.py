"""Finds the files of the config groups (strategy, phase, solver, executor), and follows their `defaults` lists."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lnsflow.config.node import OVERRIDE, Node, suggest
from lnsflow.config.registry import Registry
from lnsflow.config.yaml_reader import read_yaml
from lnsflow.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf" / "config.yaml").exists() else _PACKAGE.parent / "conf"
"""The built-in config tree: inside the package in a wheel, beside it in a checkout."""

_SUFFIXES = (".yaml", ".yml")


class Groups:
    """Looks in `folders`, then in the working folder's conf/, then in plugins, then among the built-ins."""

    def __init__(self, registry: Registry, folders: Sequence[Path] = ()) -> None:
        self.registry, self.folders = registry, [*folders, Path("conf")]

    def candidates(self, group: str) -> list[tuple[str, Path]]:
        """Each name and file of a group, the strongest first."""
        plugins = self.registry.strategies.values() if group == "strategy" else ()
        found = [each for folder in self.folders for each in _files_in(folder / group)]
        return found + [(entry.name, Path(entry.value)) for entry in plugins] + _files_in(CONF / group)

    def files(self, group: str) -> dict[str, Path]:
        """The file that each name of a group stands for."""
        return dict(sorted(dict(reversed(self.candidates(group))).items()))

    def load(self, group: str, choice: str, place: str = "", parents: tuple[Path, ...] = ()) -> Node:
        """The completed content of a name or a path."""
        name, path = self._locate(group, choice, place, parents)
        return self.complete(group, read_yaml(path), name, (*parents, path.resolve()))

    def complete(self, group: str, own: Node, name: str, parents: tuple[Path, ...] = ()) -> Node:
        """`own` merged with what its `defaults` list names. A strategy also gets its presets and its `name`."""
        place = own.places.get("defaults", "") if parents else group
        defaults = own.pop("defaults", None) or []
        if not isinstance(defaults, list):
            raise InputError(f"{place}: defaults must be a list, such as [auto, _self_]")
        name, merged = str(own.get("name", name)), Node()
        for entry in defaults if "_self_" in defaults else [*defaults, "_self_"]:
            merged.merge(own if entry == "_self_" else self._default(group, entry, place, parents))
            if group == "strategy":
                self.expand_presets(merged)
        if group == "strategy":
            merged["name"] = name
        return merged

    def expand_presets(self, strategy: Node) -> None:
        """Replace each phase `{use: NAME, ...}` by conf/phase/NAME.yaml with the other keys merged over it."""
        phases = strategy.get("phases")
        if not isinstance(phases, Node) or "use" in phases:
            return
        for name, phase in phases.items():
            if isinstance(phase, str) or (isinstance(phase, Node) and "use" in phase):
                own = phases.child(name)
                preset = self.load("phase", str(own.pop("use")), own.places.get("use", ""))
                for key in own.inherited:
                    own.pop(key, None)
                own.inherited.clear()
                phases[name] = preset.merge(own)

    def _default(self, group: str, entry: Any, place: str, parents: tuple[Path, ...]) -> Node:
        """An entry of a `defaults` list: `NAME`, or Hydra's `/GROUP@KEY: NAME`."""
        if isinstance(entry, str):
            return self.load(group, entry.removeprefix(f"/{group}/").removesuffix("@_here_"), place, parents)
        if not (isinstance(entry, Node) and len(entry) == 1 and "@" in next(iter(entry))):
            raise InputError(f"{place}: an entry of defaults must be NAME, _self_ or `/GROUP@KEY: NAME`, not {entry!r}")
        ((key, choice),) = entry.items()
        other, _, package = key.partition("@")
        root = node = Node()
        for part in () if package == "_here_" else package.split("."):
            node = node.child(part)
        node.merge(self.load(other.strip("/"), str(choice), place, parents))
        return root

    def _locate(self, group: str, choice: str, place: str, parents: tuple[Path, ...]) -> tuple[str, Path]:
        """A file is never its own base, so conf/strategy/auto.yaml can extend the built-in `auto`."""
        given = parents[-1].parent / choice if parents else Path(os.path.expanduser(choice))
        named = choice.lower().endswith(_SUFFIXES)
        beside = [given] if named or "/" in choice else []
        beside += [Path(f"{given}{suffix}") for suffix in _SUFFIXES if parents]
        options = [(path.stem, path) for path in beside if os.path.isfile(path)]
        options += [
            each for each in self.candidates(group) if each[0] == (os.path.splitext(choice)[0] if named else choice)
        ]
        options += [(given.stem, given)] if os.path.isfile(given) else []
        for name, path in options:
            if path.resolve() not in parents:
                return name, path
        prefix = f"{place}: " if place not in ("", OVERRIDE) else ""
        if options:
            raise InputError(f"{prefix}the defaults of {choice!r} lead back to itself")
        if named or "/" in choice:
            raise InputError(f"{prefix}there is no {group} file {choice!r}")
        advice = "to sweep over several, add -m" if "," in choice else suggest(choice, self.files(group))
        notes = "".join(f" ({problem})" for problem in self.registry.problems)
        raise InputError(f"{prefix}unknown {group} {choice!r}; {advice}{notes}")


def _files_in(folder: Path) -> list[tuple[str, Path]]:
    paths = sorted(folder.rglob("*")) if os.path.isdir(folder) else []
    return [(str(path.relative_to(folder).with_suffix("")), path) for path in paths if path.suffix.lower() in _SUFFIXES]
