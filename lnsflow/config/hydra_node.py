"""Hydra's own settings, the `hydra` node, which Hydra itself composes and checks."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from lnsflow.config.node import Node, to_node, to_plain
from lnsflow.config.overrides import HYDRA_PATH_KEYS, Override
from lnsflow.errors import InputError

_NAME = "lnsflow_hydra_node"
_EXTRAS = {"joblib": "joblib", "submitit_local": "submitit", "submitit_slurm": "submitit", "ray": "ray"}


def hydra_request(overrides: Sequence[Override], folders: Sequence[Path]) -> tuple[dict[str, Any], list[str]]:
    """What to hand Hydra: the settings from files, and the overrides as text. The folders of runs are not its job."""
    settings = to_node({"job": {"name": "lnsflow"}})
    settings["searchpath"] = [f"file://{folder.absolute()}" for folder in folders if (folder / "hydra").is_dir()]
    for each in overrides:
        if each.key == "hydra":
            if not isinstance(each.value, Node):
                raise InputError(f"{each.place}: hydra must be a mapping")
            settings.merge(to_node({key: value for key, value in each.value.items() if value not in (None, {})}))
    return to_plain(settings), [str(each) for each in overrides if each.key not in ("hydra", *HYDRA_PATH_KEYS)]


def compose_hydra(settings: dict[str, Any], overrides: Sequence[str]) -> DictConfig:
    return _compose(json.dumps(settings), tuple(overrides))


@cache
def _compose(settings: str, overrides: tuple[str, ...]) -> DictConfig:
    try:  # the public `compose` needs Hydra's global state, which may be the caller's
        ConfigStore.instance().store(_NAME, {"hydra": json.loads(settings)})
        loader = ConfigLoaderImpl(create_config_search_path(None))
        return loader.load_configuration(_NAME, list(overrides), RunMode.RUN, from_shell=False).hydra
    except (HydraException, OmegaConfBaseException) as error:
        for name, extra in _EXTRAS.items():
            if f"'hydra/launcher/{name}'" in str(error):
                raise InputError(f"the launcher {name} needs an extra: pip install 'lnsflow[{extra}]'") from None
        cause = str(error).split("Config search path")[0].strip() or str(error.__cause__)
        raise InputError(" ".join(cause.split())) from None
