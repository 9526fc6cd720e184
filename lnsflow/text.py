"""Helpers for showing users' names and settings."""

from collections.abc import Iterator, Mapping
from typing import Any


def printable(text: object) -> str:
    """Spell out control characters, which would drive a terminal or break a row, and bytes that were no text."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


def leaves(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values of nested mappings, under the dotted keys that overrides use."""
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def short_keys(keys: set[str]) -> dict[str, str]:
    """Each dotted key from its move's name on, or else its last two parts; with as many more as make it unique."""

    def shorten(key: str) -> str:
        parts = key.split(".")
        fewest = len(key.partition(".moves.")[2].split("."))
        endings = (".".join(parts[-count:]) for count in range(max(fewest, 2), len(parts)))
        return next((end for end in endings if sum(f".{each}".endswith(f".{end}") for each in keys) == 1), key)

    return {key: shorten(key) for key in keys}


def as_override(value: object) -> str:
    """A value as it is written in an override."""
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
