"""Whether a point satisfies the constraints that are no rows, each taken by its meaning."""

import numpy as np

from lnsflow.model.model import Floats, Indices, Model, OrderedSet
from lnsflow.model.violation import FEASIBILITY, Violation, describe_variable


def structure_violation(model: Model, values: Floats) -> Violation | None:
    for ordered in model.ordered_sets:
        if (pair := _too_far_apart(ordered, values)) is not None:
            first, last = pair
            both = f"{describe_variable(model, first)} and {describe_variable(model, last)} are both nonzero"
            amount = min(abs(values[first]), abs(values[last]))
            return Violation(amount, f"SOS{ordered.kind} set {ordered.name!r} is violated: {both}")
    for constraints in model.general:
        misses = constraints.misses(values)
        if not misses[k := int(misses.argmax())] <= FEASIBILITY:
            j, reason = constraints.explain(k, values)
            fact = f"{describe_variable(model, j)} is {values[j]:.15g}, but {reason}"
            return Violation(misses[k], f"constraint {constraints.names[k]!r} is violated: {fact}")
    return None


def broken_structures(model: Model, values: Floats) -> list[tuple[str, float]]:
    """The name of each that the point breaks, and by how much."""
    pairs = ((ordered.name, _too_far_apart(ordered, values)) for ordered in model.ordered_sets)
    broken = [(name, float(np.abs(values[pair]).min())) for name, pair in pairs if pair is not None]
    for constraints in model.general:
        misses = constraints.misses(values)
        broken += [(constraints.names[k], float(misses[k])) for k in np.flatnonzero(misses > FEASIBILITY).tolist()]
    return broken


def _too_far_apart(ordered: OrderedSet, values: Floats) -> Indices | None:
    """The first and the last nonzero member, if the set forbids the two together."""
    nonzero = np.flatnonzero(np.abs(values[ordered.columns]) > FEASIBILITY)
    return ordered.columns[nonzero[[0, -1]]] if nonzero.size and nonzero[-1] - nonzero[0] >= ordered.kind else None
