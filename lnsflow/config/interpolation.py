"""What needs OmegaConf or Hydra in a single run: `${...}` values, and `hydra.*` overrides."""

import json
import os
import re
import time
from collections.abc import Sequence
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lnsflow.config.builder import Where
from lnsflow.config.groups import CONF
from lnsflow.config.node import Node, to_node
from lnsflow.config.overrides import PATH_KEYS, Override
from lnsflow.errors import InputError


def resolve(config: Node, for_hydra: Sequence[Override]) -> None:
    """Replace each interpolation in `config` by its value. Of Hydra's settings, a single run heeds `hydra.run.dir`."""
    if for_hydra:
        _check_with_hydra([each for each in for_hydra if each.key != "hydra.run.dir"])
    for each in for_hydra:
        if each.key == "hydra.run.dir" and config.get("output") is None:
            config["output"] = str(each.value)
    if not OmegaConf.has_resolver("now"):
        OmegaConf.register_new_resolver("now", time.strftime, use_cache=True)
    literal = {key: config[key] for key in (*PATH_KEYS, "swept") if key in config and _is_literal(key, config[key])}
    try:
        source = OmegaConf.create(_for_omegaconf({key: config[key] for key in config if key not in literal}))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: not a valid interpolation: {str(error).splitlines()[0]}") from None
    for key in [key for key in config if key not in literal]:
        _resolve_key(config, source, key, Where())


def _is_literal(key: str, value: Any) -> bool:
    """A path may really have `${` in its name."""
    if key in ("swept", "plugin"):
        return True
    through_last = re.match(r".*\$\{[^/]*", str(value), re.DOTALL)
    return through_last is not None and os.path.lexists(os.path.expanduser(through_last[0]))


def _for_omegaconf(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_omegaconf(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_for_omegaconf(each) for each in value]
    return value if isinstance(value, str | int | float | None) else None


def _resolve_key(node: Node, source: Any, key: str, where: Where) -> None:
    value, where = node[key], where.at(node, key)
    if isinstance(value, Node):
        for each in value:
            _resolve_key(value, source[key], each, where)
    elif "${" in str(value):
        try:
            resolved = source[key]
            if OmegaConf.is_config(resolved):
                resolved = OmegaConf.to_container(resolved, resolve=True)
        except (OmegaConfBaseException, RecursionError) as error:
            raise where.error(f"cannot resolve {value!r}: {str(error).splitlines()[0]}") from None
        node[key] = to_node(resolved, where.place)


def _check_with_hydra(overrides: Sequence[Override]) -> None:
    if not overrides:
        return
    from hydra._internal.config_loader_impl import ConfigLoaderImpl
    from hydra._internal.utils import create_config_search_path
    from hydra.errors import HydraException
    from hydra.types import RunMode

    texts = [f"{each.sign}{each.key}={json.dumps(each.value)}" for each in overrides]
    try:  # the public `compose` needs Hydra's global state, which may be the caller's
        ConfigLoaderImpl(create_config_search_path(str(CONF))).load_configuration(None, texts, RunMode.RUN)
    except HydraException as error:
        raise InputError(" ".join(str(error).splitlines()[:2])) from None
