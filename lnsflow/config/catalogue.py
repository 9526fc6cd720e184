"""Descriptions of the strategies and stages, which `lnsflow list` and the reference page both show."""

import json
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from lnsflow.config.groups import CONF, Groups
from lnsflow.config.kinds import KINDS
from lnsflow.config.registry import Registry
from lnsflow.config.schema import Parameter, parameters_of, summary_of
from lnsflow.config.yaml_reader import read_text
from lnsflow.errors import InputError
from lnsflow.search.strategy import Move, Phase, Strategy


@dataclass(frozen=True)
class Setting:
    name: str
    default: str
    allowed: str
    help: str


@dataclass(frozen=True)
class Item:
    """`source` names the plugin or the user's file, and is empty for a built-in."""

    name: str
    summary: str
    source: str = ""
    settings: tuple[Setting, ...] = ()


@dataclass(frozen=True)
class Section:
    """`word` is what `lnsflow list WORD` takes to show only this section."""

    word: str
    title: str
    summary: str
    items: list[Item]


def catalogue(registry: Registry) -> list[Section]:
    groups = Groups(registry)
    stages = {name: registry.stages(kind) for name, kind in KINDS.items()}
    names = {id(entry.value): entry.name for entries in stages.values() for entry in entries.values()}

    def item(name: str, stage: Any, source: str = "") -> Item:
        parameters = parameters_of(stage).values()
        settings = tuple(Setting(each.name, _default(each, names), each.allowed, each.help) for each in parameters)
        return Item(name, summary_of(stage), source, settings)

    structure = [item(part.__name__.lower(), part) for part in (Strategy, Phase, Move)]
    sections = [
        Section("strategy", "Strategies", "Choose one with `strategy=NAME`.", _files(groups, "strategy")),
        Section("preset", "Phase presets", "A phase may be written as `{use: NAME}`.", _files(groups, "phase")),
        Section("key", "Keys of a strategy file", "A strategy has phases, and a phase has moves.", structure),
    ]
    for name, entries in stages.items():
        items = [item(entry.name, entry.value, entry.source if entry.plugin else "") for entry in entries.values()]
        sections.append(Section(name, f"{name.capitalize()}s", summary_of(KINDS[name].protocol), items))
    return sections


def _files(groups: Groups, group: str) -> list[Item]:
    plugins = {Path(entry.value): entry.source for entry in groups.registry.strategies.values()}
    return [
        Item(name, _opening_comment(path), "" if path.resolve().is_relative_to(CONF) else plugins.get(path, str(path)))
        for name, path in groups.files(group).items()
    ]


def _opening_comment(path: Path) -> str:
    """The first paragraph of the comment at the top of a file."""
    try:
        lines = read_text(path).strip().splitlines()
    except InputError as error:
        return str(error)
    return " ".join(line.lstrip("# ") for line in takewhile(lambda line: line[:1] == "#" and line.strip("# "), lines))


def _default(parameter: Parameter, names: dict[int, str]) -> str:
    if parameter.required:
        return "required"
    value = parameter.make_default()
    if isinstance(value, str):
        return value
    return names.get(id(type(value))) or json.dumps(value, default=lambda each: names.get(id(type(each)), str(each)))
