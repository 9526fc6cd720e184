"""Resolves `${...}` values with OmegaConf. They also see the stage groups and the `hydra` node."""

import os
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from lnsflow.config.node import OVERRIDE, Node, Where, has_interpolation, to_node
from lnsflow.config.overrides import HYDRA_PATH_KEYS, PATH_KEYS, Override
from lnsflow.errors import InputError

_NO_PART_OF_A_NAME = ("hydra", "output", "overwrite", "tracking")


def hydra_view(choices: Mapping[str, str], overrides: Sequence[Override]) -> Node:
    """The part of the `hydra` node that folders are named by. It saves composing the whole for each job."""
    naming = {"kv_sep": "=", "item_sep": ",", "exclude_keys": []}
    job = {"name": "lnsflow", "num": 0, "id": "${.num}", "config": {"override_dirname": naming}}
    runtime = {"cwd": os.getcwd().replace("${", "\\${"), "choices": choices}
    view = to_node({"hydra": {"run": {"dir": None}, "sweep": {"subdir": None}, "job": job, "runtime": runtime}})
    for each in overrides:
        if each.key in ("hydra", *HYDRA_PATH_KEYS) or each.key.startswith("hydra.job."):
            replace(each, sign="").apply(view)  # what `~` removes is null
    naming = view["hydra"]["job"]["config"]["override_dirname"]
    typed = [each for each in overrides if each.place == OVERRIDE and each.head not in _NO_PART_OF_A_NAME]
    parts = [
        str(each).replace("=", str(naming["kv_sep"]), 1) for each in typed if each.key not in naming["exclude_keys"]
    ]
    view["hydra"]["job"]["override_dirname"] = re.sub(r"/|\$\{", "_", str(naming["item_sep"]).join(sorted(parts)))
    return view["hydra"]


def resolve(config: Node, stages: Mapping[str, Node], hydra: Node) -> None:
    """Replace each interpolation by its value, in `config` and in the folders that `hydra` names."""
    if not has_interpolation([config, hydra["run"], hydra["sweep"]]):
        return
    if not OmegaConf.has_resolver("now"):
        OmegaConf.register_new_resolver("now", time.strftime, use_cache=True)
    literal = {key: config[key] for key in (*PATH_KEYS, "swept") if key in config and _is_literal(key, config[key])}
    try:
        source = OmegaConf.create(_for_omegaconf({**stages, **config, **dict.fromkeys(literal), "hydra": hydra}))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: not a valid interpolation: {str(error).splitlines()[0]}") from None
    for key in [key for key in config if key not in literal]:
        _resolve_key(config, source, key, Where())
    for part, key in (("run", "dir"), ("sweep", "subdir")):
        _resolve_key(hydra[part], source.hydra[part], key, Where(f"hydra.{part}"))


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
    if isinstance(value, str):
        return value.replace("${hydra:", "${hydra.")  # Hydra's resolver reads a global that only its own runs set
    return value if isinstance(value, int | float | None) else None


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
