"""`--cfg` and `--info`: a configuration and where it came from, in place of a run."""

import os
from collections.abc import Iterator
from typing import Any

from lnsflow import __version__
from lnsflow.cli.flags import Flags
from lnsflow.cli.text import say, table
from lnsflow.config.compose import Composition
from lnsflow.config.groups import CONF
from lnsflow.config.node import suggest
from lnsflow.config.overrides import HYDRA_PATH_KEYS
from lnsflow.errors import InputError
from lnsflow.tracking.files import yaml_text


def show(composition: Composition, flags: Flags) -> None:
    lines = _info(composition, flags.info) if flags.info else _cfg(composition, flags.cfg, flags.package)
    for line in list(lines):
        say(line)


def _cfg(composition: Composition, part: str | None, package: str | None) -> Iterator[str]:
    shown: Any = {} if part == "job" else {"hydra": _hydra_node(composition)}
    shown |= {} if part == "hydra" else composition.config
    if package not in (None, "_global_"):
        shown |= composition.stages
        for key in str(package).split("."):
            if not isinstance(shown, dict) or key not in shown:
                advice = suggest(key, shown if isinstance(shown, dict) else ())
                raise InputError(f"--package {package}: there is no key {key!r}; {advice}")
            shown = shown[key]
        if isinstance(shown, dict):
            yield f"# @package {package}"
    yield from yaml_text(shown).removesuffix("...\n").splitlines()


def _hydra_node(composition: Composition) -> dict[str, Any]:
    """As Hydra composes it, but for the folders: null is one that lnsflow names."""
    from omegaconf import OmegaConf

    from lnsflow.config.hydra_node import compose_hydra, hydra_request

    composed = compose_hydra(*hydra_request(composition.for_hydra, composition.groups.folders))
    node: Any = OmegaConf.to_container(composed, enum_to_str=True)
    given = {each.key: each.value for each in composition.for_hydra if each.key in HYDRA_PATH_KEYS}
    node["run"]["dir"] = composition.config["output"]
    node["sweep"] = {key: given.get(f"hydra.sweep.{key}") for key in ("dir", "subdir")}
    node["job"]["config_name"] = "config"
    node["runtime"]["choices"] |= composition.choices
    return node


def _info(composition: Composition, part: str) -> Iterator[str]:
    groups, loaded = composition.groups, list(dict.fromkeys(composition.groups.loaded))
    folders = [(os.path.abspath(each), "" if each.is_dir() else "(absent)") for each in [*groups.folders, CONF]]
    sections = {
        "plugins": ("Installed Plugins", _plugins(composition)),
        "searchpath": ("Config search path", table(folders, left=2)),
        "defaults-tree": ("Defaults Tree", [f"{'  ' * depth}{choice}" for depth, choice, _ in loaded]),
        "defaults": ("Defaults List", table([(choice, str(path)) for _, choice, path in loaded], left=2)),
        "config": ("Config", _cfg(composition, "job", None)),
    }
    yield f"lnsflow {__version__}"
    for word, (title, lines) in sections.items():
        if part in (word, "all"):
            yield from ("", title, "*" * len(title), *lines)


def _plugins(composition: Composition) -> Iterator[str]:
    import hydra
    from hydra.core.plugins import Plugins
    from hydra.plugins.launcher import Launcher

    registry = composition.groups.registry
    yield from (f"{plugin}: {', '.join(names)}" for plugin, names in registry.plugins.items())
    yield from registry.problems
    launchers = sorted(each.__name__ for each in Plugins.instance().discover(Launcher))
    yield f"Hydra {hydra.__version__}: {', '.join(launchers)}"
