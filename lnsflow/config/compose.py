"""Composes a run's configuration from conf/ and overrides, as Hydra does, without the time that Hydra takes."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lnsflow.config.groups import CONF, Groups
from lnsflow.config.node import Node, Where, has_interpolation, name_of, suggest, to_plain
from lnsflow.config.options import FREE_KEYS, Options, build_options, build_strategy
from lnsflow.config.overrides import GROUPS, HYDRA_PATH_KEYS, RUN_GROUPS, Override, overrides_in, parse_override
from lnsflow.config.registry import Registry
from lnsflow.config.scaled_values import scale
from lnsflow.config.schema import parameters_of
from lnsflow.config.short_keys import SHORT_KEYS, ShortKeys, last_choice, move_name
from lnsflow.config.upgrading import upgrade
from lnsflow.config.vetting import idle_warnings, moves_of_the_user
from lnsflow.config.yaml_reader import read_yaml
from lnsflow.errors import InputError

JOB_NUMBER = "hydra.job.num"
KEYS = (*parameters_of(Options), *SHORT_KEYS)
_RESERVED = (*KEYS, FREE_KEYS, "hydra", "defaults", "experiment")


@dataclass(frozen=True)
class Composition:
    """`config` is resolved and validated, as config.yaml will hold it. The rest says how it came about."""

    config: dict[str, Any]
    written: dict[str, Any]
    """The strategy before its interpolations were resolved."""
    groups: Groups
    choices: dict[str, str]
    """The name chosen in each group."""
    stages: dict[str, Any]
    """What stands in the places of the strategy's stage groups."""
    for_hydra: list[Override]
    subdir: str | None
    """`hydra.sweep.subdir`, resolved."""
    warnings: list[str]
    own_moves: frozenset[tuple[str, str]]
    """The moves that the user wrote or named, by phase and move."""


def compose_config(
    overrides: Sequence[str | Override], warn: Callable[[str], None] = lambda message: None
) -> dict[str, Any]:
    """The configuration alone. Raises `InputError`."""
    composition = compose(overrides)
    for message in composition.warnings:
        warn(message)
    return composition.config


def compose(arguments: Sequence[str | Override]) -> Composition:
    given = [parse_override(each) if isinstance(each, str) else each for each in arguments]
    _refuse_two_models(given)
    files = [CONF / "config.yaml", *(Path(os.path.expanduser(path)) for path in _take(given, "config"))]
    saved = [each for path in files for each in _saved_overrides(path)]
    saved_plugins = [each.value for each in saved if each.key == "plugin"][-1]
    plugins = [_absolute(file) for file in _take(given, "plugin") or _as_list(saved_plugins)]
    groups = Groups(Registry(plugins), [Path(os.path.expanduser(folder)) for folder in _take(given, "config_dir")])
    overrides = [*saved, Override("plugin", plugins), *given]

    chosen = {each.key: each for each in overrides if each.key in RUN_GROUPS and each.sign != "~"}
    for_hydra = [each for each in overrides if each.head == "hydra"]
    rest = [each for each in overrides if each.head != "hydra" and (each.key not in RUN_GROUPS or each.sign == "~")]
    sets_solver = any(each.head == "solver" for each in given)
    config = _merge(chosen, rest, groups, sets_solver)

    stages = ShortKeys(config.child("strategy"), groups).stages()
    choices = {group: _name(chosen[group].value if group in chosen else stages.get(group)) for group in GROUPS}
    choices = {group: name for group, name in choices.items() if name} | {"strategy": config["strategy"].get("name")}
    written, subdir = to_plain(config["strategy"]), None
    if for_hydra or has_interpolation(config):
        from lnsflow.config.interpolation import hydra_view, resolve

        if to_check := [each for each in for_hydra if each.key not in (*HYDRA_PATH_KEYS, JOB_NUMBER)]:
            from lnsflow.config.hydra_node import compose_hydra, hydra_request

            compose_hydra(*hydra_request(to_check, groups.folders))
        hydra = hydra_view(choices, [each for each in saved if each.head == "hydra"] + given)
        resolve(config, stages, hydra)
        subdir = hydra["sweep"]["subdir"]
        if config.get("output") is None:
            config["output"] = hydra["run"]["dir"]
        stages = ShortKeys(config["strategy"], groups).stages()
    warnings = _validate(config, groups.registry)
    if sets_solver and not _uses_solver(config, groups.registry):
        warnings.append(f"solver has no effect: every move of {choices['strategy']!r} names its own; try strategy=lns")
    own = moves_of_the_user(config["strategy"])
    return Composition(to_plain(config), written, groups, choices, to_plain(stages), for_hydra, subdir, warnings, own)


def _merge(chosen: dict[str, Override], overrides: list[Override], groups: Groups, sets_solver: bool) -> Node:
    """The groups' choices, then the values, then the short keys, then what refers to a move that those named."""
    config = Node()
    for each in overrides:
        if each.head not in (*RUN_GROUPS, *SHORT_KEYS):
            _set_top_level(config, each)
    for group in RUN_GROUPS:
        config[group] = groups.choose(group, chosen[group].value, chosen[group].place)
    groups.retired.extends_auto |= config["strategy"].get("name") == "auto"  # as saved with a run
    for each in overrides:
        if each.head in ("solver", "executor"):
            each.apply(config)
    short_keys = ShortKeys(config["strategy"], groups)
    if sets_solver or not isinstance(chosen["strategy"].value, Node):  # a saved strategy has been through this
        short_keys.defer_to(config.get("solver", Node()))

    choice, later = last_choice(overrides, "neighborhood"), []
    for each in overrides:
        if each.head == "strategy" and choice and _names_new_move(each, move_name(choice), config):
            later.append(each)
        elif each.head == "strategy":
            _set_in_strategy(config, each, groups)
    short_keys.apply(overrides)
    for each in later:
        _set_in_strategy(config, each, groups)
    return config


def _set_top_level(config: Node, override: Override) -> None:
    free = [str(key) for key in _as_list(config.get(FREE_KEYS))]
    if override.head not in _RESERVED and override.sign.startswith("+"):
        config[FREE_KEYS] = list(dict.fromkeys([*free, override.head]))
    elif override.head not in (*KEYS, FREE_KEYS, *free):
        advice = f"{suggest(override.head, KEYS)} (a leading + adds a key of your own)"
        raise Where(override.head, override.place).error(f"unknown key; {advice}")
    override.apply(config)
    if FREE_KEYS in config:
        config[FREE_KEYS] = [str(key) for key in _as_list(config[FREE_KEYS])]


def _set_in_strategy(config: Node, override: Override, groups: Groups) -> None:
    groups.retired.prepare(config["strategy"], override.as_change())
    override.apply(config)
    if not isinstance(config.get("strategy"), Node):
        raise InputError(f"{override}: a run needs a strategy")
    groups.settle(config["strategy"])


def _names_new_move(override: Override, name: str, config: Node) -> bool:
    match override.key.split("."):
        case ["strategy", "phases", phase, "moves", move, *_] if move.rstrip("_") == name.rstrip("_"):
            node: Any = config["strategy"]
            for key in ("phases", phase, "moves", move):
                node = node.get(key) if isinstance(node, Node) else None
            return node is None
    return False


def _saved_overrides(path: Path) -> list[Override]:
    """A configuration to start from. A repeated run gets a folder of its own."""
    path = path / "config.yaml" if os.path.isdir(path) else path
    choices, own = overrides_in(read_yaml(path))
    for choice in choices:
        for each in own:
            if each.key == choice.key in RUN_GROUPS and isinstance(each.value, Node):
                each.value.put("defaults", [choice.value, "_self_"], each.place)
    left_out = ("output", "overwrite", "swept") if os.path.exists(path.parent / "trace.csv") else ()
    own.sort(key=lambda each: each.key != FREE_KEYS)
    return [each for each in choices + own if each.key not in left_out]


def _validate(config: Node, registry: Registry) -> list[str]:
    """Build everything once, and keep the top-level values as they were understood. Returns the warnings."""
    options = build_options(config, registry)
    scale(config["strategy"], config["solver"], options.time_limit)
    warnings = upgrade(config, Where())
    warnings += idle_warnings(build_strategy(config, registry), config["strategy"], Where("strategy"))
    switches = ("deterministic", "overwrite", "write_pool", "debug", "find_conflict")
    for key in ("time_limit", "workers", "tracking", "seed", *switches):
        config[key] = getattr(options, key)
    for key in ("model", "start", "output"):
        config[key] = getattr(options, key) and _absolute(getattr(options, key))
    if isinstance(options.fix, str):
        config["fix"] = _absolute(options.fix)
    return warnings


def _uses_solver(config: Node, registry: Registry) -> bool:
    """Whether some move falls back on the run's solver, so that the strategy cannot be built without one."""
    try:
        build_strategy({**config, "solver": {}}, registry)
    except InputError:
        return True
    return False


def _refuse_two_models(overrides: Sequence[Override]) -> None:
    models = [each.value for each in overrides if each.key == "model"]
    if len(set(models)) > 1:
        advice = "write options as key=value, or sweep with -m model=A,B"
        raise InputError(f"both {models[0]!r} and {models[1]!r} are given as the model; {advice}")


def _name(choice: Any) -> str:
    choice = choice.get("use") if isinstance(choice, Node) else choice
    return name_of(choice) if callable(choice) else str(choice or "")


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
