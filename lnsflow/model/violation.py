"""The tolerances of a solution, and what is said of a point that exceeds them."""

from dataclasses import dataclass

from lnsflow.model.model import Model

FEASIBILITY = 1e-6
"""The allowed violation of a row or a bound. In a row whose coefficients are all below 1, it is times the largest."""
CONTINUOUS_NOISE = 1e-11
"""The room beside that for each continuous term, relative to its size: an LP's error, or a file's twelve digits."""
ROUNDING = 1e-14
"""The error of a sum in floating point, relative to the size of its terms."""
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
