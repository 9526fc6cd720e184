"""Judges each claim by the runs that have finished."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from scipy.stats import binomtest

from experiments.papers.claims import FOLDERS, Claim
from experiments.papers.figures import Figures
from experiments.papers.models import ROUNDABLE
from lnsflow.report.analysis import TIE
from lnsflow.report.table import Cell, Number, Table
from lnsflow.tracking.primal import primal_gap

LEVEL = 0.05
_STATEMENTS = {
    "final_gap": "{} ends better than {}",
    "time_to_improve": "{} improves sooner than {}",
    "has_rounding": "Most root LP optima have a feasible rounding",
    "same_rounding": "They are those of the paper's models that have one",
}


@dataclass(frozen=True)
class Count:
    wins: int
    losses: int
    ties: int

    @property
    def p(self) -> float | None:
        """By the two-sided sign test. The papers' claims are counts of models too."""
        return float(binomtest(self.wins, self.wins + self.losses).pvalue) if self.wins or self.losses else None

    @property
    def verdict(self) -> str:
        if self.p is None or self.p >= LEVEL:
            return "undecided"
        return "confirmed" if self.wins > self.losses else "refuted"


def count(claim: Claim, runs: Sequence[Figures]) -> Count:
    """A model counts once, by its mean lead over the seeds that every entrant has run."""
    signs: Counter[int] = Counter()
    for model in claim.models:
        field = [run for run in runs if (run.folder, run.model) == (FOLDERS[claim.experiment], model)]
        by_place = {(run.entrant, run.seed): run for run in field}
        heats = [[by_place.get((each, seed)) for each in claim.entrants] for seed in {run.seed for run in field}]
        if leads := [_lead(claim, field, *heat) for heat in heats if all(heat)]:
            signs[(fmean(leads) >= TIE) - (fmean(leads) <= -TIE)] += 1
    return Count(signs[1], signs[-1], signs[0])


def _lead(claim: Claim, field: Sequence[Figures], run: Figures, rival: Figures | None = None) -> float:
    if rival is None:
        same_as_paper = 1 if run.model in ROUNDABLE else -1
        return run.has_rounding * (same_as_paper if claim.measure == "same_rounding" else 1)
    if claim.measure == "time_to_improve":
        return rival.seconds_to_improve - run.seconds_to_improve
    return _final_gap(rival, field) - _final_gap(run, field)


def _final_gap(run: Figures, field: Sequence[Figures]) -> float:
    """To the best of the runs on its model."""
    if math.isnan(run.objective):
        return 1.0
    best = (max if run.maximize else min)(each.objective for each in field if not math.isnan(each.objective))
    return primal_gap(run.objective, best, bool(run.maximize))


def _activity(runs: Sequence[Figures]) -> list[Cell]:
    counts = [run.sub_mips for run in runs]
    improved = sum(run.improving_sub_mips > 0 for run in runs)
    figures = len(runs), sum(run.stalled for run in runs), counts.count(0), median(counts), improved
    return [Number(each, "g") for each in figures]


def tables(claims: Sequence[Claim], runs: Sequence[Figures]) -> list[Table]:
    """The verdicts, and what shows whether the test was fair: that the tree had stalled, and that sub-MIPs ran."""
    verdicts: list[list[Cell]] = []
    for claim in claims:
        found = count(claim, runs)
        statement = _STATEMENTS[claim.measure].format(*claim.entrants)
        counts = found.wins, found.losses, found.ties
        figures = [f"{sum(counts)} of {len(claim.models)}", *(Number(each, "d") for each in counts)]
        verdicts.append([claim.experiment, statement, claim.evidence, *figures, Number(found.p, ".2g"), found.verdict])
    activity = [
        [*place, *_activity([run for run in runs if (run.folder, run.entrant) == place])]
        for place in sorted({(run.folder, run.entrant) for run in runs})
    ]
    judged = ["Experiment", "Claim", "In the paper", "Models", "Wins", "Losses", "Ties", "p", "Verdict"]
    acted = [
        "Folder",
        "Entrant",
        "Runs",
        "Stalled by half time",
        "With no sub-MIP",
        "Median sub-MIPs",
        "Improved by one",
    ]
    return [Table("Verdicts, by the sign test", judged, verdicts), Table("What the runs did", acted, activity)]
