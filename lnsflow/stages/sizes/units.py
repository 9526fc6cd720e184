"""What size adapters share, so that each works with shares and with radii."""

import math

from lnsflow.parameters import Checked
from lnsflow.stages.plan import Arm
from lnsflow.stages.state import State


class SizeAdapter(Checked):
    """A parameter that is left at null takes its default in the unit of the move's neighborhood."""

    @property
    def first_size(self) -> float | None:
        """The size that it begins with, if that is written out."""
        raise NotImplementedError


def is_share(arm: Arm) -> bool:
    """A neighborhood that declares no unit may read its size either way, so nothing is assumed about it."""
    return arm.unit in ("share", "none")


def one_variable(arm: Arm, state: State) -> float:
    """The size that lets one variable change; 0 if the unit is not known."""
    return 1 / max(1, state.model.integers.size) if is_share(arm) else float(arm.unit == "radius")


def all_variables(arm: Arm, state: State) -> float:
    """The size that lets every variable change; infinity if the unit is not known."""
    if arm.unit == "radius":
        return max(state.model.integers.size, arm.default_size)
    return 1.0 if is_share(arm) else math.inf
