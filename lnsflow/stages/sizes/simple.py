"""The size that never changes."""

from dataclasses import dataclass

from lnsflow.hooks import hookimpl
from lnsflow.parameters import Checked, param
from lnsflow.stages.plan import Arm
from lnsflow.stages.state import State


@dataclass
class Fixed(Checked):
    """Always the same size."""

    value: float = param(0.2, "A share of the integer variables, or a radius", at_least=0)

    def __call__(self, arm: Arm, state: State) -> float:
        return self.value


@hookimpl
def lnsflow_sizes() -> dict[str, type]:
    return {"fixed": Fixed}
