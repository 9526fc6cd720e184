"""What each move did over the course of some runs."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lnsflow.model.model import Floats
from lnsflow.report.comparison import ScoredRun

BINS = 50


@dataclass
class MoveHistory:
    """The arrays have an entry for each of `BINS` equal parts of the time. A call counts where it ended."""

    seconds: Floats = field(default_factory=lambda: np.zeros(BINS))
    """Mean over the runs."""
    gain: Floats = field(default_factory=lambda: np.zeros(BINS))
    """As a share of all gain in its run, so that models of any scale add up. Mean over the runs that gained."""
    sizes: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    outcomes: Counter[str] = field(default_factory=Counter)
    improvements: int = 0


def move_name(row: Mapping[str, Any]) -> str:
    return f"{row['phase']}/{row['move']}"


def move_histories(runs: Sequence[ScoredRun]) -> tuple[Floats, dict[str, MoveHistory]]:
    """The end of each bin in seconds, and the history of each move, in the order of their first calls."""
    end = max((row["seconds"] for run in runs for row in run.stored.moves), default=0.0) or 1.0
    totals = [sum(row["gain"] or 0.0 for row in run.stored.moves) for run in runs]
    gaining = sum(total > 0 for total in totals)
    histories: dict[str, MoveHistory] = defaultdict(MoveHistory)
    for run, total in zip(runs, totals, strict=True):
        for row in run.stored.moves:
            history = histories[move_name(row)]
            part = min(int(BINS * row["seconds"] / end), BINS - 1)
            history.seconds[part] += row["total_seconds"] / len(runs)
            history.gain[part] += (row["gain"] or 0.0) / total / gaining if total > 0 else 0.0
            history.outcomes[row["outcome"]] += 1
            history.improvements += row["improved"]
            if row["size"] is not None:
                history.sizes[part].append(row["size"])
    return end * np.arange(1, BINS + 1) / BINS, dict(histories)
