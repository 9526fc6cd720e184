"""The neighborhood that walks the model's graph level by level."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from lnsflow.model.model import Indices, Model
from lnsflow.model.restriction import Restriction
from lnsflow.parameters import Checked, param
from lnsflow.stages.context import Context
from lnsflow.stages.needs import needs
from lnsflow.stages.neighborhoods.closeness import incidence


@lru_cache(maxsize=2)
def _graph(model: Model, longest_row: float) -> tuple[sparse.csr_array, Indices]:
    """Columns and then rows as the nodes of one graph, and the component of each column."""
    from scipy.sparse.csgraph import connected_components

    rows = incidence(model)[np.diff(model.matrix.indptr) <= max(2.0, longest_row * model.columns)]
    graph = sparse.block_array([[None, rows.T], [rows, None]], format="csr")
    return graph, connected_components(graph, directed=False)[1][: model.columns]


@needs(unit="share")
@dataclass
class BreadthFirst(Checked):
    """Frees the integers fewest rows away from a random one. If those run out, it goes on to other components."""

    longest_row: float = param(0.5, "Ignore rows with more than this share of the variables", above=0, at_most=1)

    def __call__(self, context: Context) -> Restriction | None:
        from scipy.sparse.csgraph import dijkstra

        model, rng = context.model, context.rng
        if not model.integers.size:
            return None
        graph, components = _graph(model, self.longest_row)
        steps = dijkstra(graph, indices=rng.choice(model.integers), unweighted=True)[: model.columns]
        unreached = graph.shape[0] + rng.permutation(components.max() + 1)[components]
        return context.free_highest(-np.minimum(steps, unreached))
