"""The tolerances of a solution, and what is said of a point that exceeds them."""

from dataclasses import dataclass

from lnsflow.model.model import Model

FEASIBILITY = 1e-6
"""The allowed violation of a row or a bound, relative to that side's size if above 1."""
INTEGRALITY = 1e-6
"""The allowed distance of an integer variable from a whole number."""


@dataclass(frozen=True)
class Violation:
    """The worst way in which a point breaks a model."""

    amount: float
    message: str

    def __str__(self) -> str:
        return self.message


def describe_variable(model: Model, column: int) -> str:
    return f"variable {model.names[column]!r}" if model.names else f"variable {column}"
