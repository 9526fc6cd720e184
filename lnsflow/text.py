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
