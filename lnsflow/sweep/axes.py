"""The values that one argument sweeps over: Hydra's grammar, with paths taken as they are written."""

import glob
import os
import re
from collections.abc import Callable, Iterable

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob
from hydra.errors import HydraException

from lnsflow.config.yaml_reader import read_value
from lnsflow.errors import InputError

MOST_JOBS = 100_000

_CALL = re.compile(r"[a-z_]+\(.*\)", re.DOTALL)
_MODEL_FILE = re.compile(r"(?i)[^.].*\.((mps|lp)(\.(gz|bz2|xz))?|(mps|lp)\.zip)")


def sweep_values(key: str, text: str, options: Callable[[], Iterable[str]] = tuple) -> list[object]:
    """`options` gives the names that Hydra's `glob(...)` chooses from."""
    try:
        parsed = OverridesParser.create().parse_override(f"key={text}")
    except HydraException as error:
        if _CALL.fullmatch(text):
            raise InputError(f"{key}={text}: {' '.join(str(error).split('See https')[0].split()[:40])}") from None
        # Hydra refuses a name with a non-ASCII letter.
        return [read_value(each) for each in ([text] if text.startswith(("[", "{")) else text.split(","))]
    if not parsed.is_sweep_override():
        return [read_value(text)]
    if isinstance(pattern := parsed._value, Glob):
        return [*pattern.filter(list(options()))]
    if not parsed.is_discrete_sweep():
        raise InputError(f"{key}={text}: a sweep needs a list or a range(...); `lnsflow tune` searches intervals")
    values = []
    for each in parsed.sweep_string_iterator():
        values.append(read_value(each))
        if len(values) > MOST_JOBS:
            raise InputError(f"{key}={text} has more than {MOST_JOBS:,} values")
    return values


def sweep_paths(key: str, text: str, options: Callable[[], Iterable[str]] = tuple) -> list[object]:
    """As `sweep_values`, but what exists is a path whatever it looks like, and a comma in it does not divide."""
    if not _exists(text) and (text.startswith(("'", '"', "{")) or _CALL.fullmatch(text)):
        return sweep_values(key, text, options)
    paths: list[object] = []
    pieces = text.split(",")
    while pieces:
        length = next((n for n in range(min(len(pieces), 20), 1, -1) if _exists(",".join(pieces[:n]))), 1)
        path, pieces = ",".join(pieces[:length]), pieces[length:]
        paths.append(path if _exists(path) else None if path == "null" else path.strip().strip("'\""))
    return paths


def model_files(path: str) -> list[str]:
    """The models in a folder or that match a pattern, or else the path itself."""
    expanded = path if os.path.lexists(path) else os.path.expanduser(path)
    if os.path.isdir(expanded):
        matches = [os.path.join(expanded, name) for name in os.listdir(expanded)]
    elif not os.path.lexists(expanded) and re.search(r"[*?[]", expanded):
        folder, pattern = os.path.split(expanded)
        matches = glob.glob(
            os.path.join(glob.escape(folder) if os.path.isdir(folder) else folder, pattern), recursive=True
        )
    else:
        return [expanded]
    matches = sorted(filter(os.path.isfile, matches))
    models = [match for match in matches if _MODEL_FILE.fullmatch(os.path.basename(match))]
    if not models and (os.path.isdir(expanded) or not matches):
        raise InputError(f"model: there is no MPS or LP file in {path!r}")
    return models or matches  # a pattern that names other files only must mean them


def _exists(path: str) -> bool:
    return os.path.lexists(path) or os.path.lexists(os.path.expanduser(path))
