"""What every reader needs to assemble a model."""

from collections.abc import Sequence

import numpy as np

from lnsflow.formats.source import FormatError, quote
from lnsflow.model.model import OrderedSet


def ordered_set(name: str, kind: int, members: Sequence[tuple[int, float]], offset: int | None = None) -> OrderedSet:
    """A set from its members' columns and weights. Equal weights keep the order given."""
    if kind not in (1, 2):
        raise FormatError(f"set {quote(name)} is of type {kind}; only SOS1 and SOS2 are supported", offset)
    columns = [column for column, _ in sorted(members, key=lambda member: member[1])]
    if len(set(columns)) < len(columns):
        raise FormatError(f"set {quote(name)} has a duplicate member", offset)
    return OrderedSet(name, 1 if kind == 1 else 2, np.array(columns, dtype=np.int64))


def some_names(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(map(quote, names[:3])) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
