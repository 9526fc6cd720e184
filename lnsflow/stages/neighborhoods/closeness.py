"""How close columns are to one another in the graph that joins each column to its rows."""

from functools import lru_cache

import numpy as np
from numpy.random import Generator
from scipy import sparse

from lnsflow.model.model import Floats, Indices, Model

_MOST_STEPS = 30


@lru_cache(maxsize=1)
def incidence(model: Model) -> sparse.csr_array:
    """The matrix with ones for its entries."""
    matrix = model.matrix
    return sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)


def diffuse(
    model: Model,
    seeds: Indices,
    rng: Generator,
    *,
    targets: Indices,
    count: int,
    row_weights: Floats | None = None,
    column_weights: Floats | None = None,
) -> Floats:
    """A score for each column: how much of a random walk from `seeds` reaches it.

    The walk goes on until it has met well over `count` of `targets`. It avoids long rows, which tie their columns only
    loosely, and random weights on the rows make each call different.
    """
    graph = incidence(model)
    back = graph.T
    lengths = np.maximum(np.diff(graph.indptr), 1)
    rows = rng.exponential(size=model.rows) * (1.0 if row_weights is None else row_weights) / np.sqrt(lengths)
    columns = np.ones(model.columns) if column_weights is None else column_weights
    through_row = rows / np.maximum(graph @ columns, 1e-12)
    degrees = np.maximum(back @ rows, 1e-12)
    density = np.zeros(model.columns)
    density[seeds] = 1.0 / degrees[seeds]
    scores = density.copy()
    for step in range(_MOST_STEPS):
        density = back @ (through_row * (graph @ (density * columns))) / degrees
        scores += density * 0.7**step
        if step >= 1 and np.count_nonzero(scores[targets]) >= min(2 * count, targets.size):
            break
    scores[seeds] = 2 * scores.max() + 1.0
    return scores


def active(model: Model, values: Floats) -> Indices:
    """The integer columns that are not at rest: away from their lower bound, or from zero if it lies within."""
    integers = model.integers
    rest = np.clip(0.0, model.lower[integers], model.upper[integers])
    return integers[values[integers] != rest]


def pick(candidates: Indices, rng: Generator, count: int = 1, weights: Floats | None = None) -> Indices:
    """Up to `count` of `candidates`, in proportion to `weights`."""
    keys = rng.exponential(size=candidates.size) / (1.0 if weights is None else np.maximum(weights, 1e-12))
    return candidates if count >= candidates.size else candidates[np.argpartition(keys, count)[:count]]
