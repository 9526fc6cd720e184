"""`lnsflow MODEL key=value...`: one run."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lnsflow.cli.interrupts import Interrupts
from lnsflow.cli.startup import defer_numpy_extras
from lnsflow.cli.text import say
from lnsflow.errors import InputError

if TYPE_CHECKING:
    from lnsflow.search.result import Result

_FLAGS = {"-cd": "--config-dir", "-cp": "--config-path", "-cn": "--config-name", "-c": "--cfg"}


def main(argv: Sequence[str], began: float) -> int:
    with Interrupts() as interrupts:
        defer_numpy_extras()
        from lnsflow.config.compose import compose_config

        overrides, only_print = split_flags(argv)
        with interrupts.enforced():
            config = compose_config(overrides)
        if only_print:
            from lnsflow.tracking.files import yaml_text

            for line in yaml_text(config).splitlines():
                say(line)
            return 0
        result = run_in_terminal(config, began, interrupts, live=sys.stdout is not None and sys.stdout.isatty())
    return 1 if result.objective is None else 0


def run_in_terminal(config: Mapping[str, Any], began: float, interrupts: Interrupts, *, live: bool) -> Result:
    from lnsflow.cli.display import Display
    from lnsflow.run import run

    interrupts.deadline = began + config["time_limit"]
    return run(
        config,
        began=began,
        listeners=[Display(config, live=live)],
        should_stop=interrupts.should_stop,
        interruptible=interrupts.enforced,
    )


def split_flags(argv: Sequence[str]) -> tuple[list[str], bool]:
    """The overrides, with Hydra's flags for config files among them, and whether --cfg is given."""
    overrides, values, rest = [], {}, list(argv)
    while rest:
        argument = rest.pop(0)
        flag, equals, value = argument.partition("=")
        flag = _FLAGS.get(flag, flag)
        if not argument.startswith("-") or os.path.exists(argument):
            overrides.append(argument)
        elif flag in ("--cfg", "--resolve"):
            values[flag] = rest.pop(0) if rest[:1] in (["job"], ["all"]) else ""
        elif flag in _FLAGS.values():
            if not (equals or rest):
                raise InputError(f"{flag} needs a value")
            values[flag] = value if equals else rest.pop(0)
        elif flag != "--":
            example = f"{flag.lstrip('-').replace('-', '_')}={value or 'VALUE'}"
            raise InputError(f"unknown option {flag}; settings are written as {example} (see `lnsflow --help`)")
    if "--config-name" in values or "--config-path" in values:
        folder = values.get("--config-path") or values.get("--config-dir") or "conf"
        name = values.get("--config-name", "config").removesuffix(".yaml")
        overrides += [f"config={os.path.join(folder, name)}.yaml", f"config_dir={folder}"]
    if "--config-dir" in values:
        overrides.append(f"config_dir={values['--config-dir']}")
    _refuse_misspelt_command(overrides)
    return overrides, "--cfg" in values


def _refuse_misspelt_command(overrides: Sequence[str]) -> None:
    if overrides and overrides[0].isalpha() and not os.path.exists(overrides[0]):
        from lnsflow.cli.main import COMMANDS
        from lnsflow.config.node import suggest

        raise InputError(f"{overrides[0]!r} is neither a model file nor a command; {suggest(overrides[0], COMMANDS)}")
