"""A line of search."""

from dataclasses import dataclass

from lnsflow.model.solution import Solution


@dataclass(eq=False)
class Lineage:
    """A current solution. The engine gives each lineage its own copy of the acceptance rule."""

    current: Solution
    """Where this line stands."""
    stalled_moves: int = 0
    """Its sub-MIPs since its last worthwhile gain."""
