"""Names a sweep's job by its swept values. The UI shows few letters of a name, so a word goes without its key."""

import zlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path, PurePath
from typing import Any

from lnsflow.text import as_override, short_keys
from lnsflow.tracking import files
from lnsflow.tracking.group import parent_group, swept_in

LONGEST_NAME = 250


def job_name(folder: Path, swept: Mapping[str, Any]) -> str:
    """Such as `rins seed=0 air04`. The model comes last, as the UI has a column for it."""
    siblings, labels = _swept_beside(folder), short_keys(set(swept))
    words = [
        _shortest(value, {other[key] for other in siblings if isinstance(other.get(key), str)})
        if isinstance(value, str) and value
        else f"{labels[key]}={as_override(value)}"
        for key, value in sorted(swept.items(), key=lambda item: (item[0] == "model", item[0] == "seed"))
    ]
    return " ".join(words)


def run_name(name: str) -> str:
    """A name that has to be cut gets a checksum, so that two never merge."""
    text = files.encode(name).decode()
    return text if len(text) <= LONGEST_NAME else with_checksum(text, name, LONGEST_NAME)


def with_checksum(text: str, original: str, length: int) -> str:
    return f"{text[: length - 9]}_{zlib.crc32(files.encode(original)):08x}"


def _shortest(value: str, values: set[str]) -> str:
    """A path's stem, or as much of its end as no other value has."""
    taken = {form for other in values - {value} for form in _forms(other)}
    return next((form for form in _forms(value) if form and form not in taken), value)


@cache
def _forms(value: str) -> list[str]:
    parts = PurePath(value).parts
    endings = (str(PurePath(*parts[-count:])) for count in range(1, len(parts) + 1))
    return [files.model_name(value).removesuffix(".yaml"), *endings]


def _swept_beside(folder: Path) -> list[Mapping[str, Any]]:
    """Of the jobs that have begun. A later job sees this one in its turn, and so takes another name."""
    folder = folder.resolve()
    sweep = parent_group(folder) or folder.parent
    pattern = "*/" * len(folder.relative_to(sweep).parts) + files.CONFIG
    return [_swept_in(config.parent) for config in sweep.glob(pattern)]


_swept_in = cache(swept_in)
