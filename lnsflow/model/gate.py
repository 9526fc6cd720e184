"""The one place where a point becomes a solution."""

import numpy as np

from lnsflow.model.check import find_violation, rounded, snap
from lnsflow.model.formulation import Formulation
from lnsflow.model.model import Floats
from lnsflow.model.solution import Solution
from lnsflow.model.violation import Violation

_SNAP = 1e-5
"""The largest relative change that counts as a solver's noise."""


def admit(formulation: Formulation, values: Floats, source: str) -> Solution | Violation:
    """Check the original columns of `values` against the original model, and compute the objective afresh."""
    original = formulation.original
    point = np.array(values[: original.columns], dtype=np.float64)
    candidates = [point]
    if point.shape == (original.columns,) and np.isfinite(point).all():
        snapped = snap(original, point)
        if (np.abs(snapped - point) <= _SNAP * np.maximum(1.0, np.abs(point))).all():
            candidates = [snapped, rounded(original, point)]  # a row may need a value just outside its bounds
    for candidate in candidates:
        if (violation := find_violation(original, candidate)) is None:
            whole = rounded(original, candidate)
            return Solution(formulation.lift(whole), formulation.sign * original.objective(whole), source)
    assert violation is not None
    return violation
