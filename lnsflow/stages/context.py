"""What a neighborhood reads, and its shortcuts for the usual answers."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from lnsflow.model.model import Floats, Model
from lnsflow.model.restriction import Restriction
from lnsflow.model.solution import Relaxation, Solution


@dataclass(frozen=True, eq=False)
class Context:
    """The model always minimises. A larger `size` always asks for a larger neighborhood: it is the share of the
    integer variables to leave free, or for neighborhoods that bound a distance, the radius.
    """

    model: Model
    """The model, as read-only arrays."""
    references: tuple[Solution, ...] = ()
    """The solutions to build around, the main one first."""
    size: float = 0.1
    """How much may change, in the neighborhood's unit."""
    rng: np.random.Generator = field(default_factory=np.random.default_rng)
    """The only source of random numbers under which `seed` holds."""
    relaxation: Relaxation | None = None
    """The latest LP solution: the root's, or under a tree host the node's."""
    root_relaxation: Relaxation | None = None
    """The LP solution of the whole model, with reduced costs if its solver gave them."""
    sub_relaxation: Relaxation | None = None
    """The latest LP solution of a restricted model, which an earlier move solved."""

    @property
    def values(self) -> Floats:
        """The values of the first reference."""
        return self.references[0].values

    def count(self, total: int) -> int:
        """How many of `total` variables `size` leaves free: at least one."""
        return min(total, max(1, round(self.size * total)))

    def fix(self, columns: ArrayLike) -> Restriction:
        """Fix `columns` (indices or a mask) at the first reference."""
        chosen = np.asarray(columns)
        return Restriction.fix(chosen, self.values[chosen]) if chosen.size else Restriction()

    def free(self, columns: ArrayLike) -> Restriction:
        """Fix every integer variable but `columns` (indices or a mask) at the first reference."""
        chosen, fixed = np.asarray(columns), self.model.integer.copy()
        if chosen.size:
            fixed[chosen] = False
        return self.fix(fixed)

    def free_highest(self, scores: Floats) -> Restriction:
        """Free the share `size` of the integer variables with the highest `scores`, one for each column."""
        candidates = self.rng.permutation(self.model.integers)  # breaks ties at random
        count = self.count(candidates.size)
        if count == candidates.size:
            return Restriction()
        return self.free(candidates[np.argpartition(-scores[candidates], count)[:count]])


class Neighborhood(Protocol):
    """Says what a sub-MIP may change; None if it does not apply.

    It is not called without a reference, unless it sets `needs_reference = False`, nor without an LP solution that it
    declares with `lnsflow.needs`. Its attribute `refusal` may say why it last returned None.
    """

    def __call__(self, context: Context) -> Restriction | None: ...
