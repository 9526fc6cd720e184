"""The size that never changes."""

from dataclasses import dataclass

from lnsflow.parameters import param
from lnsflow.stages.plan import Arm
from lnsflow.stages.sizes.units import SizeAdapter
from lnsflow.stages.state import State


@dataclass
class Fixed(SizeAdapter):
    """Always the same size."""

    value: float | None = param(None, "A share or a radius; by default the neighborhood's own", at_least=0)

    @property
    def first_size(self) -> float | None:
        return self.value

    def __call__(self, arm: Arm, state: State) -> float:
        return arm.default_size if self.value is None else self.value
