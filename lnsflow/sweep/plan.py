"""What a sweep is asked to do, from a saved experiment and the command line."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from lnsflow.config.compose import GROUPS
from lnsflow.config.groups import Groups
from lnsflow.config.node import Node, suggest, to_plain
from lnsflow.config.overrides import PATH_KEYS, Override, parse_override
from lnsflow.config.registry import Registry
from lnsflow.config.yaml_reader import read_yaml
from lnsflow.errors import InputError
from lnsflow.sweep.axes import MOST_JOBS, model_files, sweep_paths, sweep_values

_SOURCES = ("plugin", "config_dir")
"""Keys that say where names are found. They add up, and are never swept."""
_NOT_SWEPT = ("output", "tracking", "overwrite")


@dataclass
class Plan:
    """Each combination of one override from every axis is a job. A later axis of a key replaces an earlier."""

    name: str | None = None
    axes: dict[str, list[Override]] = field(default_factory=dict)
    sources: list[Override] = field(default_factory=list)
    hydra_config: dict[str, Any] = field(default_factory=dict)
    hydra_overrides: list[str] = field(default_factory=list)

    @property
    def groups(self) -> Groups:
        paths: dict[str, list[Path]] = {key: [] for key in _SOURCES}
        for each in self.sources:
            values = each.value if isinstance(each.value, list) else [each.value]
            paths[each.key] += [Path(value).expanduser().absolute() for value in values if value]
        return Groups(Registry([str(path) for path in paths["plugin"]]), paths["config_dir"])

    def take(self, key: str, default: Any = None) -> Any:
        """Remove a setting that is not swept, and return its value."""
        axis = self.axes.pop(key, [Override(key, default)])
        if len(axis) != 1:
            raise InputError(f"{key} cannot be swept")
        return axis[0].value

    def values(self, key: str) -> list[Any]:
        return [each.value for each in self.axes.get(key, [])]

    def put(self, key: str, values: Sequence[Any], sign: str = "") -> None:
        if key in _SOURCES:
            self.sources += [Override(key, value) for value in values]
            return
        if key == "model":
            values = [path for value in values if value is not None for path in model_files(str(value))]
        if not values:
            raise InputError(f"{key}: there are no values to sweep over")
        self.axes.pop(key, None)
        self.axes[key] = [Override(key, value, sign) for value in {repr(value): value for value in values}.values()]

    def put_text(self, key: str, text: str, sign: str = "") -> None:
        self.put(key, self.read_values(key, text), sign)

    def read_values(self, key: str, text: str) -> list[Any]:
        if key in (*_SOURCES, "output"):
            return [parse_override(f"{key}={text}").value]
        if key == "model" and (pattern := re.fullmatch(r"glob\(([^,]*)\)", text)) and not os.path.lexists(text):
            return [pattern[1].strip("'\"")]
        read = sweep_paths if key in (*PATH_KEYS, "strategy") else sweep_values
        return read(key, text, lambda: self.groups.files(key) if key in GROUPS else ())

    def combinations(self) -> Iterator[tuple[list[Override], dict[str, Any]]]:
        """Each job's overrides, and the values of those that differ between jobs."""
        if (count := math.prod(map(len, self.axes.values()))) > MOST_JOBS:
            raise InputError(f"this sweep has {count:,} jobs, and the limit is {MOST_JOBS:,}")
        for chosen in product(*self.axes.values()):
            swept = {each.key: to_plain(each.value) for each in chosen if len(self.axes[each.key]) > 1}
            yield [*self.sources, *chosen], swept


def read_plan(arguments: Sequence[str], saved: Node | None = None) -> Plan:
    """`saved` is an experiment's content, in place of one that `experiment=` names."""
    plan, settings, experiment = Plan(), [], None
    models: list[str] = []
    for argument in arguments:
        if re.match(r"[+~]*hydra[./]", argument) and not os.path.lexists(argument):
            key, _, text = argument.partition("=")
            if key == "hydra.sweep.dir":
                settings.append(("output", text, ""))
            elif key.startswith("+hydra.sweeper.params."):
                settings.append((key.removeprefix("+hydra.sweeper.params."), text.strip("'\""), ""))
            else:
                plan.hydra_overrides.append(argument)
            continue
        head, equals, text = argument.partition("=")
        override = parse_override(argument if os.path.lexists(argument) else head + equals)
        if override.key == "model":
            models += [argument] if head.lstrip("+") != "model" or override.value else plan.read_values("model", text)
        elif override.key == "experiment":
            experiment = text
        elif override.key in _SOURCES:
            plan.put_text(override.key, text)
        else:
            settings.append((override.key, text, override.sign))
    if saved is None and experiment is not None:
        path = _find_experiment(experiment, plan.groups)
        plan.name, saved = path.stem, read_yaml(path)
    if saved is not None:
        _add_saved(plan, saved, skip_models=bool(models))
    if models:
        plan.put("model", models)
    for key, text, sign in settings:
        plan.put_text(key, text, sign)
    if "model" in plan.axes:
        plan.axes = {"model": plan.axes["model"], **plan.axes}  # first in a job's name
    for key in _NOT_SWEPT:
        if len(plan.values(key)) > 1:
            raise InputError(f"{key} cannot be swept")
    return plan


def _find_experiment(name: str, groups: Groups) -> Path:
    known = groups.files("experiment")
    if name.removesuffix(".yaml") in known:
        return known[name.removesuffix(".yaml")]
    if os.path.isfile(path := os.path.expanduser(name)):
        return Path(path)
    raise InputError(f"unknown experiment {name!r}; {suggest(name, known)}")


def _add_saved(plan: Plan, saved: Node, skip_models: bool) -> None:
    """An experiment is a file of overrides in Hydra's form, with its axes under `hydra.sweeper.params`."""
    hydra = _mapping(saved, "hydra")
    axes = _mapping(_mapping(hydra, "sweeper"), "params")
    hydra.get("sweeper", {}).pop("params", None)
    if output := _mapping(hydra, "sweep").pop("dir", None):
        plan.put("output", [output])
    plan.hydra_config = to_plain({key: value for key, value in hydra.items() if value not in (None, {})})
    for entry in saved.get("defaults") or []:
        if not isinstance(entry, Node) and entry != "_self_":
            raise InputError(f"{saved.places['defaults']}: an entry of defaults must be `override /GROUP: NAME`")
        for key, choice in entry.items() if isinstance(entry, Node) else ():
            group = key.removeprefix("override ").lstrip("/")
            if group.startswith("hydra/"):
                plan.hydra_overrides.insert(0, f"{group}={choice}")
            else:
                plan.put(group, [choice])
    for key, value in saved.items():
        if key in GROUPS and isinstance(value, Node):  # laid over whichever is chosen
            for part, each in value.items():
                plan.put(f"{key}.{part}", [each], "+")
        elif key not in ("defaults", "hydra") and not (key == "model" and skip_models):
            plan.put(key, value if key == "model" and isinstance(value, list) else [value])
    for signed, value in axes.items():
        key = signed.lstrip("+")
        if not (key == "model" and skip_models):
            values = plan.read_values(key, value) if isinstance(value, str) else value
            plan.put(key, values if isinstance(values, list) else [values], signed.removesuffix(key))


def _mapping(node: Node, key: str) -> Node:
    if not isinstance(node.get(key), Node | None):
        raise InputError(f"{node.places[key]}: {key} must be a mapping")
    return node.child(key)
