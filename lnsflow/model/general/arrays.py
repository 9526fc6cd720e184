"""What the kinds of general constraints share: reductions over groups, and rows given as arrays of terms."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lnsflow.model.extension import with_block, with_columns
from lnsflow.model.model import Floats, Indicators, Indices, Model
from lnsflow.model.restriction import Column

Terms = tuple[Indices, Indices, ArrayLike]
"""Rows, counted from the first new one, with their columns and coefficients."""


def owners_of(sizes: ArrayLike) -> Indices:
    """The group of each member, for groups of these sizes that follow each other."""
    counts = np.asarray(sizes, np.int64)
    return np.repeat(np.arange(counts.size), counts)


def group_maxima(owners: Indices, values: Floats) -> Floats:
    """No group may be empty."""
    return np.maximum.reduceat(values, _firsts(owners))


def least_in_group(owners: Indices, *keys: Floats) -> Indices:
    """The member of each group that comes first by the keys, of which the first counts most."""
    return np.lexsort((*reversed(keys), owners))[_firsts(owners)]


def _firsts(owners: Indices) -> Indices:
    return np.flatnonzero(np.diff(owners, prepend=-1))


def choice(owners: Indices, chosen: Indices, unknown: ArrayLike) -> Floats:
    """A binary for each member: 1 for the `chosen` ones, and NaN throughout the groups that are `unknown`."""
    binaries = np.zeros(owners.size)
    binaries[chosen] = 1.0
    return np.where(np.asarray(unknown)[owners], np.nan, binaries)


def add_columns(
    model: Model, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0, *, integer: bool = True
) -> tuple[Model, Indices]:
    """The larger model, and the places of its new columns, which are binary by default."""
    ends = zip(np.broadcast_to(lower, count).tolist(), np.broadcast_to(upper, count).tolist(), strict=True)
    return with_columns(model, [Column(low, high, integer) for low, high in ends]), model.columns + np.arange(count)


def add_rows(
    model: Model,
    count: int,
    *terms: Terms,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    when: tuple[Indices, ArrayLike] | None = None,
) -> Model:
    """`when` makes them indicator rows: it has each row's switch, and the value at which the row must hold."""
    rows, columns, data = (np.concatenate(part) for part in zip(*(np.broadcast_arrays(*t) for t in terms), strict=True))
    places = rows.astype(np.int32), columns.astype(np.int32)
    block = sparse.csr_array((data.astype(float), places), shape=(count, model.columns))
    block.eliminate_zeros()
    lows, highs = (np.broadcast_to(np.asarray(side, float), count) for side in (lower, upper))
    larger = with_block(model, block, lows, highs)
    if when is None:
        return larger
    old, (switches, values) = model.indicators, when
    indicators = Indicators(
        np.append(old.rows, model.rows + np.arange(count)),
        np.append(old.switches, switches),
        np.append(old.values, np.broadcast_to(values, count)),
    )
    return replace(larger, indicators=indicators)
