"""Composes a run's configuration from conf/ and overrides, as Hydra does, without the time that importing it takes."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lnsflow.config.groups import CONF, Groups
from lnsflow.config.node import OVERRIDE, Node, to_node, to_plain
from lnsflow.config.options import build_options, build_strategy
from lnsflow.config.overrides import Override, parse_override
from lnsflow.config.registry import Registry
from lnsflow.config.yaml_reader import read_yaml
from lnsflow.errors import InputError

GROUPS = ("strategy", "solver", "executor")


def compose_config(overrides: Sequence[str | Override]) -> dict[str, Any]:
    """The resolved and validated configuration, as config.yaml will hold it. Raises `InputError`."""
    parsed = [parse_override(each) if isinstance(each, str) else each for each in overrides]
    _refuse_two_models(parsed)
    config = read_yaml(CONF / "config.yaml")
    choices = _pop_choices(config)
    for path in _take(parsed, "config"):
        _merge_file(config, choices, Path(os.path.expanduser(path)))
    folders = [Path(os.path.expanduser(folder)) for folder in _take(parsed, "config_dir")]
    config["plugin"] = [_absolute(file) for file in _take(parsed, "plugin") or _as_list(config["plugin"])]
    registry = Registry(config["plugin"])
    groups = Groups(registry, folders)

    for each in list(parsed):
        if each.key in GROUPS and not each.sign.startswith("~"):
            choices.put(each.key, each.value, OVERRIDE)
            parsed.remove(each)
    for group in GROUPS:
        config[group] = _choose(groups, group, choices[group], choices.places.get(group, ""))
    for_hydra = [each for each in parsed if each.key.startswith(("hydra.", "hydra/"))]
    for each in parsed:
        if each not in for_hydra:
            each.apply(config)
            if isinstance(config.get("strategy"), Node):
                groups.expand_presets(config["strategy"])
    if for_hydra or _has_interpolation(config):
        from lnsflow.config.interpolation import resolve

        resolve(config, for_hydra)

    options = build_options(config, registry)
    build_strategy(config, registry)
    for key in ("time_limit", "workers", "tracking", "deterministic", "overwrite", "write_pool", "debug", "seed"):
        config[key] = getattr(options, key)
    for key in ("model", "start", "output"):
        config[key] = getattr(options, key) and _absolute(getattr(options, key))
    return to_plain(config)


def _refuse_two_models(overrides: Sequence[Override]) -> None:
    models = [each.value for each in overrides if each.key == "model"]
    if len(set(models)) > 1:
        advice = "write options as key=value, or sweep with -m model=A,B"
        raise InputError(f"both {models[0]!r} and {models[1]!r} are given as the model; {advice}")


def _pop_choices(config: Node) -> Node:
    """The choice for each group that the `defaults` list makes."""
    choices, place = Node(), config.places.get("defaults", "")
    for entry in _as_list(config.pop("defaults", None)):
        if entry not in ("_self_", "config"):
            if not isinstance(entry, Node) or not all(key.removeprefix("override ") in GROUPS for key in entry):
                raise InputError(f"{place}: an entry of defaults must choose one of {', '.join(GROUPS)}, not {entry!r}")
            for key, choice in entry.items():
                choices.put(key.removeprefix("override "), choice, place)
    return choices


def _merge_file(config: Node, choices: Node, path: Path) -> None:
    """Start from a saved configuration. A repeated run gets a folder of its own."""
    path = path / "config.yaml" if os.path.isdir(path) else path
    saved = read_yaml(path)
    listed = _pop_choices(saved)
    choices.merge(listed)
    for group in GROUPS:
        if group in saved:
            value = saved.pop(group)
            if group in listed and isinstance(value, Node):
                value.put("defaults", [listed[group], "_self_"], saved.places[group])
            choices.put(group, value, saved.places[group])
    for key, value in saved.items():
        config.put(key, value, saved.places[key])
    if os.path.exists(path.parent / "trace.csv"):
        config.update(output=None, overwrite=False, swept=Node())


def _choose(groups: Groups, group: str, choice: Any, place: str) -> Node:
    """A solver or an executor needs no file: a registered name will do."""
    if isinstance(choice, Node):
        return groups.complete(group, to_node(choice), "custom")
    if group != "strategy" and (callable(choice) or str(choice) not in groups.files(group)):
        return to_node({"use": choice}, place)
    if choice is None:
        raise InputError("strategy: must be a name or a path; `lnsflow list` shows the names")
    return groups.load(group, str(choice), place)


def _take(overrides: list[Override], key: str) -> list[Any]:
    """Remove the overrides of `key`, and return all of their values."""
    values = [value for each in overrides if each.key == key for value in _as_list(each.value)]
    overrides[:] = [each for each in overrides if each.key != key]
    return values


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _absolute(path: Any) -> str:
    text = str(path)
    return str(Path(text if os.path.lexists(text) else os.path.expanduser(text)).absolute())


def _has_interpolation(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_interpolation, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and "${" in value
