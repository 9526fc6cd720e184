"""Bound propagation that proofs may rest on."""

import numpy as np

from lnsflow.core import loops
from lnsflow.core.arrays import Lines
from lnsflow.model.model import Floats, Mask, Model
from lnsflow.model.violation import CONTINUOUS_NOISE, FEASIBILITY, INTEGRALITY


class Propagator:
    """Tightens bounds by what the rows imply. Indicator rows imply nothing."""

    def __init__(self, model: Model) -> None:
        self._rows, self._integer = Lines(model.matrix), model.integer
        self._sides = np.concatenate([model.row_upper, -model.row_lower])
        self._sides.reshape(2, -1)[:, model.indicators.rows] = np.inf
        self._allowance = allowance(self._sides)

    def tighten(self, lower: Floats, upper: Floats, rounds: int = 4) -> tuple[Floats, Floats] | None:
        """Bounds that keep every solution within `lower` and `upper`; None if there is proved to be none."""
        lower, upper = round_inward(self._integer, lower, upper)
        if (lower > upper).any():
            return None
        return loops.tighten(self._rows, self._integer, self._sides, self._allowance, lower, upper, rounds)


def round_inward(integer: Mask, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Whole bounds for the integer columns."""
    whole_lower, whole_upper = np.ceil(lower - INTEGRALITY), np.floor(upper + INTEGRALITY)
    return np.where(integer, whole_lower, lower), np.where(integer, whole_upper, upper)


def allowance(sides: Floats) -> Floats:
    """How far the bounds must keep a row from each of `sides` before that proves it infeasible."""
    return FEASIBILITY + CONTINUOUS_NOISE * np.minimum(np.abs(sides), 1e30)


def activity_range(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each row within the bounds."""
    return loops.activity_range(Lines(model.matrix), lower, upper)
