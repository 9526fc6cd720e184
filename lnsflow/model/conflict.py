"""Why a model is infeasible."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Conflict:
    """Parts of a model that a solver has proved infeasible by themselves, with `integers` whole and all else free."""

    rows: tuple[str, ...]
    lower: Mapping[str, float]
    """The lower bounds that take part, by variable."""
    upper: Mapping[str, float]
    structures: tuple[str, ...]
    """SOS sets and general constraints."""
    integers: tuple[str, ...]
    minimal: bool
    """Without any one of its parts, it has a solution."""
    lines: tuple[str, ...] = field(default=(), repr=False)
    """The parts written out; of very many, the first."""

    @property
    def size(self) -> int:
        return len(self.rows) + len(self.structures) + len(self.lower) + len(self.upper)
