"""What each move of a strategy costs, and what it brings in."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from lnsflow.report.scores import SHIFT, primal_gap
from lnsflow.report.table import Cell, Number, Table
from lnsflow.tracking.stored import StoredRun


def progress_by_move(run: StoredRun, best_known: float | None) -> dict[str, float]:
    """How far each move lowered the logarithm of the gap. The overall score is a mean of those, so they add up."""

    def height(objective: float) -> float:
        best = run.trace[-1]["objective"] if best_known is None else best_known
        return math.log(SHIFT + primal_gap(objective, best, run.result["maximize"]))

    progress: dict[str, float] = defaultdict(float)
    for before, after in pairwise(run.trace):
        progress[after["source"]] += height(before["objective"]) - height(after["objective"])
    return progress


def earnings_table(runs: Sequence[tuple[StoredRun, float | None]]) -> Table:
    """Each run comes with its model's best known value. Moves of one name in several phases count as one."""
    seconds: dict[str, float] = defaultdict(float)
    progress: dict[str, float] = defaultdict(float)
    improved: Counter[str] = Counter()
    for run, best_known in runs:
        for call in run.moves:
            seconds[call["move"]] += call["total_seconds"]
        for move, fall in progress_by_move(run, best_known).items():
            progress[move] += fall
            improved[move] += 1
    first = Counter(run.trace[0]["source"] for run, _ in runs if run.trace)
    rows: list[list[Cell]] = [
        [move, _share(seconds, move), _share(progress, move), Number(improved[move], "d"), Number(first[move], "d")]
        for move in sorted({*seconds, *progress, *first}, key=lambda move: (-progress.get(move, 0.0), move))
    ]
    columns = ["move", "time %", "progress %", "runs improved", "first solutions"]
    return Table(f"The moves in {len(runs)} runs", columns, rows)


def _share(amounts: dict[str, float], move: str) -> Number:
    total = sum(amounts.values())
    return Number(100 * amounts.get(move, 0.0) / total if total else None, ".1f")
