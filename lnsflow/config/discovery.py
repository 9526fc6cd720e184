"""Finds and imports the modules that implement hooks: installed plugins and single files."""

import importlib
import os
import re
import sys
import zlib
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from types import ModuleType

from lnsflow.errors import InputError
from lnsflow.hooks import FILE_PLUGIN_PREFIX


def entry_points() -> dict[str, str]:
    """The target of each entry point in the group `lnsflow`; `importlib.metadata` takes ten times as long."""
    found: dict[str, str] = {}
    for text in _entry_point_files():
        for section in re.findall(r"^\[lnsflow\]\s*$(.*?)(?=^\[|\Z)", text, re.MULTILINE | re.DOTALL):
            for name, target in re.findall(r"^\s*([^#=\s][^=\n]*?)\s*=\s*([\w.]+(?:\s*:\s*[\w.]+)?)", section, re.M):
                if target not in found.values():
                    found[f"{name} ({target})" if name in found else name] = target
    return found


def _entry_point_files() -> Iterator[str]:
    for folder in sys.path:
        try:
            names = sorted(name for name in os.listdir(folder or ".") if name.endswith((".dist-info", ".egg-info")))
        except OSError:
            continue
        for name in names:
            try:
                with open(os.path.join(folder, name, "entry_points.txt"), "rb") as file:
                    data = file.read()
            except OSError:
                continue
            if b"[lnsflow]" in data:
                yield data.decode(errors="replace")


def import_target(target: str) -> object:
    """What an entry point's `module` or `module:attribute` names."""
    module, _, attribute = target.replace(" ", "").partition(":")
    return reduce(getattr, attribute.split(".") if attribute else (), importlib.import_module(module))


def import_file(path: Path) -> ModuleType:
    """Run a plugin file, once for each version of it."""
    if not path.is_file():
        raise InputError(f"plugin: there is no file {str(path)!r}")
    if path.suffix != ".py":
        raise InputError(f"plugin: {str(path)!r} is not a .py file")
    source = path.read_bytes()
    name = f"{FILE_PLUGIN_PREFIX}{zlib.crc32(os.fsencode(path) + source):08x}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
