"""Whether a point satisfies the constraints that are no rows, each taken by its meaning."""

import numpy as np

from lnsflow.model.model import Floats, Model
from lnsflow.model.violation import FEASIBILITY, Violation, describe_variable


def structure_violation(model: Model, values: Floats) -> Violation | None:
    for ordered in model.ordered_sets:
        nonzero = np.flatnonzero(np.abs(values[ordered.columns]) > FEASIBILITY)
        if nonzero.size and nonzero[-1] - nonzero[0] >= ordered.kind:
            first, last = ordered.columns[nonzero[[0, -1]]]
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
