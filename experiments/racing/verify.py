"""Checks a solution file with HiGHS's reader and NumPy, and none of lnsflow's code."""

from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

TOLERANCE = 1e-6
"""For integrality, and for bounds, rows and the objective relative to their size or to 1."""


def read_lp(model: Path) -> highspy.HighsLp:
    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(model)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {model}")
    return highs.getLp()


def fault_in(solution: Path, lp: highspy.HighsLp, claimed: float) -> str | None:
    """What is wrong with the file, if it is not a solution of `lp` with the objective `claimed`."""
    names = lp.col_names_
    try:
        pairs = (line.rsplit(maxsplit=1) for line in solution.read_text().splitlines() if line.strip())
        given = {name.strip(): float(value) for name, value in pairs}
        stated = given.pop("=obj=")
    except (OSError, ValueError, KeyError) as error:
        return f"cannot read the solution: {error}"
    if unknown := given.keys() - set(names):
        return f"the model has no variable {min(unknown)}"
    values = np.array([given.get(name, 0.0) for name in names])
    entries = lp.a_matrix_
    matrix = sparse.csc_array((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_))
    integer = np.array([kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * len(names))
    objective = float(np.dot(lp.col_cost_, values) + lp.offset_)
    for what, labels, actual, lower, upper in (
        ("variable", names, values, lp.col_lower_, lp.col_upper_),
        ("row", lp.row_names_, matrix @ values, lp.row_lower_, lp.row_upper_),
        ("objective", ["in the file", "claimed"], np.array([stated, claimed]), [objective] * 2, [objective] * 2),
    ):
        slack = TOLERANCE * np.maximum(1, np.abs(actual))
        for k in np.flatnonzero(~(np.isfinite(actual) & (actual + slack >= lower) & (actual - slack <= upper)))[:1]:
            return f"{what} {labels[k]} is {actual[k]:.12g}, outside [{lower[k]:.12g}, {upper[k]:.12g}]"
    for k in np.flatnonzero(integer & (np.abs(values - np.round(values)) > TOLERANCE))[:1]:
        return f"integer variable {names[k]} is {values[k]:.12g}"
    return None
