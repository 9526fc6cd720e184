"""Berthold's primal gap and primal integral, and their mean over models. Scores are fractions: 0 is best, 1 worst."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter

Trace = Sequence[tuple[float, float]]
"""The seconds and objective of each solution found."""

SHIFT = 0.001
TOLERANCE = 1e-9
"""Objectives this close, relative to their size or to 1, are equal. Else 1e-12 against a best of 0 has a gap of 1."""


def primal_gap(objective: float | None, best_known: float | None, maximize: bool = False) -> float:
    """`|z - z*| / max(|z|, |z*|)`; 0 if as good as the best known; 1 with no solution or with opposite signs."""
    if objective is None:
        return 1.0
    if best_known is None:
        return 0.0
    excess = best_known - objective if maximize else objective - best_known
    scale = max(abs(objective), abs(best_known))
    if excess <= TOLERANCE * max(scale, 1.0):
        return 0.0
    return min(excess / scale, 1.0)


def gap_steps(
    trace: Trace, best_known: float | None, horizon: float, maximize: bool = False
) -> list[tuple[float, float]]:
    """The gap as a step function: `(0, 1)`, then the seconds and gap of each fall up to `horizon`."""
    steps = [(0.0, 1.0)]
    for seconds, objective in sorted(trace):
        gap = primal_gap(objective, best_known, maximize)
        if seconds <= horizon and gap < steps[-1][1]:
            steps.append((max(seconds, 0.0), gap))
    return steps


def final_gap(trace: Trace, best_known: float | None, horizon: float, maximize: bool = False) -> float:
    """The gap of the best solution found by `horizon`."""
    return gap_steps(trace, best_known, horizon, maximize)[-1][1]


def primal_integral(trace: Trace, best_known: float | None, horizon: float, maximize: bool = False) -> float:
    """The gap averaged over the first `horizon` seconds. A run that ends early keeps its last gap."""
    steps = gap_steps(trace, best_known, horizon, maximize)
    if horizon <= 0:
        return steps[-1][1]
    ends = [seconds for seconds, _ in steps[1:]] + [horizon]
    return sum(gap * (end - seconds) for (seconds, gap), end in zip(steps, ends, strict=True)) / horizon


def shifted_geometric_mean(values: Iterable[float], shift: float = SHIFT) -> float:
    """The shift keeps values near 0 from deciding the mean."""
    logs = [math.log1p(value / shift) for value in values]
    return shift * math.expm1(math.fsum(logs) / len(logs))


def gaps_at(steps: Sequence[tuple[float, float]], times: Iterable[float]) -> list[float]:
    """The values of `gap_steps` at `times`."""
    return [steps[bisect_right(steps, seconds, key=itemgetter(0)) - 1][1] for seconds in times]


MEASURES = {"Primal integral": primal_integral, "Final gap": final_gap}
