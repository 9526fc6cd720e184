"""Ruin and recreate: neighborhoods that free whole parts of a model, such as jobs, items or commodities."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from lnsflow.model.model import Indices, Mask, Model
from lnsflow.model.restriction import Restriction
from lnsflow.parameters import Checked, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs
from lnsflow.stages.neighborhoods.closeness import choose_seeds, diffuse, flow_weights, incidence

_LARGEST_PART = 0.25
"""The share of the parts' columns that one part may have."""
_LEAST_COVER = 0.5
"""The share of the variables that must lie in parts."""


@dataclass(frozen=True, eq=False)
class Parts:
    """Column `columns[k]` lies in part `labels[k]`. The other columns only link the parts."""

    columns: Indices
    labels: Indices
    sizes: Indices


@lru_cache(maxsize=1)
def decompositions(model: Model) -> list[Parts]:
    """The ways in which the model falls apart without its longest rows, and without its inequalities too."""
    lengths, equality = np.diff(model.matrix.indptr), model.row_lower == model.row_upper
    length_class = np.ceil(np.log2(np.maximum(lengths, 1)))
    found: dict[tuple[int, int], Parts] = {}
    for inner in (equality, equality | (lengths == 2), lengths > 0):
        for longest in np.unique(length_class[inner])[::-1]:
            parts = _components(model, inner & (length_class <= longest))
            if parts.sizes.max(initial=0) <= _LARGEST_PART * parts.columns.size:
                found[parts.columns.size, parts.sizes.size] = parts
                break
    return list(found.values())


def _components(model: Model, rows: Mask) -> Parts:
    from scipy.sparse.csgraph import connected_components

    block = incidence(model)[np.flatnonzero(rows)]
    nodes = model.columns + block.shape[0]  # the columns, then the rows
    starts = np.append(np.zeros(model.columns, dtype=block.indptr.dtype), block.indptr)
    graph = sparse.csr_array((block.data, block.indices, starts), shape=(nodes, nodes))
    component = connected_components(graph, directed=False)[1][: model.columns]
    columns = np.flatnonzero(np.bincount(component)[component] > 1)
    _, labels, sizes = np.unique(component[columns], return_inverse=True, return_counts=True)
    return Parts(columns, labels, sizes)


@needs(unit="share")
@dataclass
class Decomposition(Checked):
    """Splits the model into parts that only inequalities or long rows link. Frees some parts whole, and the variables
    that belong to none. `size` is the share of the parts.
    """

    fix_continuous: bool = param(False, "Fix the continuous variables of the other parts too, such as their flows")
    related: float = param(0.6, "How often the parts are neighbours, not a random choice", at_least=0, at_most=1)

    def __call__(self, context: Context) -> Restriction | None:
        model, rng = context.model, context.rng
        kind = ~model.integer if self.fix_continuous else model.integer
        of_kind = int(np.count_nonzero(kind))
        least = _LEAST_COVER * max(of_kind, model.integers.size / 2)
        if not model.integers.size or of_kind < least:
            return None
        usable = [each for each in decompositions(model) if np.count_nonzero(kind[each.columns]) >= least]
        if not usable:
            return None
        parts = usable[rng.integers(len(usable))]
        count, order = context.count(parts.sizes.size), rng.permutation(parts.sizes.size)
        if rng.random() < self.related:
            rows, columns = flow_weights(context)
            seeds, reach = choose_seeds(context, "costly", 2), context.count(parts.columns.size)
            scores = diffuse(
                model, seeds, rng, targets=parts.columns, count=reach, row_weights=rows, column_weights=columns
            )
            weights = columns[parts.columns]
            nearness = np.bincount(parts.labels, scores[parts.columns] * weights) / np.bincount(parts.labels, weights)
            order = order[np.argsort(-nearness[order], kind="stable")]
        fixed = parts.columns[np.isin(parts.labels, order[count:])]
        return context.fix(fixed if self.fix_continuous else fixed[model.integer[fixed]])
