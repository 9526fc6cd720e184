"""The one place where a point becomes a solution."""

import numpy as np

from lnsflow.model.check import find_violation, snap
from lnsflow.model.formulation import Formulation
from lnsflow.model.model import Floats
from lnsflow.model.solution import Solution
from lnsflow.model.violation import Violation


def admit(formulation: Formulation, values: Floats, source: str) -> Solution | Violation:
    """Check the original columns of `values` against the original model, and compute the objective afresh.

    The point is taken with its integers rounded, so that no row holds only thanks to the integrality tolerance.
    """
    original = formulation.original
    point = np.array(values[: original.columns], dtype=np.float64)
    if point.shape == (original.columns,) and np.isfinite(point).all():
        snapped = snap(original, point)
        if (np.abs(snapped - point) <= 1e-5 * np.maximum(1.0, np.abs(point))).all():
            violation = find_violation(original, snapped)
            if violation is None:
                return Solution(formulation.lift(snapped), formulation.sign * original.objective(snapped), source)
            point = np.where(original.integer, snapped, point)  # a row may need a value just outside its bounds
    violation = find_violation(original, point)
    return violation or Solution(formulation.lift(point), formulation.sign * original.objective(point), source)
