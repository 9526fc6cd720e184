"""What a search that found no solution has to show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from lnsflow.model.check import row_excess, row_scales, snap
from lnsflow.model.model import Floats, Model
from lnsflow.model.structures import broken_structures
from lnsflow.model.violation import FEASIBILITY


@dataclass(frozen=True)
class ClosestPoint:
    """It is no solution. It keeps its bounds and integers, but breaks other constraints."""

    broken: Mapping[str, float]
    """By how much it misses each row, SOS set or general constraint that it breaks; the most first."""
    values: Mapping[str, float] = field(repr=False)


def closest_of(model: Model, points: Iterable[Floats]) -> ClosestPoint | None:
    """The one with the least sum of misses, each in units of its row's largest coefficient. None if that is 0."""
    judged = [_judged(model, snap(model, point)) for point in points if np.isfinite(point).all()]
    _, point, rows, misses = min(judged, key=lambda each: each[0])
    broken = [*zip((model.row_names[row] for row in rows.tolist()), misses.tolist(), strict=True)]
    broken += broken_structures(model, point)
    if not broken:
        return None
    broken.sort(key=lambda each: -each[1])
    return ClosestPoint(dict(broken), dict(zip(model.names, point.tolist(), strict=True)))


def _judged(model: Model, point: Floats) -> tuple[float, Floats, np.ndarray, Floats]:
    rows, activity = np.flatnonzero(row_excess(model, point) > FEASIBILITY), model.matrix @ point
    misses = np.maximum(model.row_lower - activity, activity - model.row_upper)[rows]
    total = (misses / row_scales(model)[rows]).sum() + sum(miss for _, miss in broken_structures(model, point))
    return float(total), point, rows, misses
