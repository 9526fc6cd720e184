"""The texts that explain a run with no solution, for the terminal and for files."""

from itertools import islice

import numpy as np

from lnsflow.formats.solutions import format_every_value
from lnsflow.model.closest import ClosestPoint
from lnsflow.model.conflict import Conflict
from lnsflow.model.model import Model
from lnsflow.text import printable


def conflict_lines(conflict: Conflict, most: int | None = None) -> list[str]:
    constraints, bounds = len(conflict.rows) + len(conflict.structures), len(conflict.lower) + len(conflict.upper)
    counts = " and ".join(_counted(*each) for each in ((constraints, "constraint"), (bounds, "bound")) if each[0])
    heading = f"conflict: {counts} cannot hold" + " together" * (conflict.size > 1)
    heading += "" if conflict.minimal else "; fewer may do"
    lines = _with_rest(list(conflict.lines[:most]), conflict.size)
    if conflict.integers:
        lines.append(f"integer: {', '.join(_with_rest(list(conflict.integers[:most]), len(conflict.integers)))}")
    return [heading, *(f"  {printable(line)}" for line in lines)]


def closest_lines(closest: ClosestPoint, most: int | None = None) -> list[str]:
    lines = _with_rest(
        [f"{name} by {miss:.6g}" for name, miss in islice(closest.broken.items(), most)], len(closest.broken)
    )
    heading = f"the closest point is not a solution; it breaks {_counted(len(closest.broken), 'constraint')}:"
    return [heading, *(f"  {printable(line)}" for line in lines)]


def format_conflict(conflict: Conflict) -> str:
    return "".join(f"{line}\n" for line in conflict_lines(conflict))


def format_closest(model: Model, closest: ClosestPoint) -> str:
    """It states no objective, and can be read as a start."""
    values = np.array([closest.values[name] for name in model.names])
    notes = "".join(f"# {line}\n" for line in closest_lines(closest))
    return notes + format_every_value(model, values)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _with_rest(shown: list[str], total: int) -> list[str]:
    return [*shown, f"and {total - len(shown):,} more"] if total > len(shown) else shown
