"""Prints the tables of docs/papers-results.md, for each of the papers' experiments that has run under a folder."""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median

import numpy as np
from scipy import stats

from experiments.papers.choose import tree_nodes
from experiments.papers.published import CLAIMS, HOURS, Claim, by_model
from lnsflow.errors import InputError
from lnsflow.report.analysis import TIE
from lnsflow.report.best_known import read_best_known
from lnsflow.report.comparison import Comparison
from lnsflow.report.table import Cell, Number, Table, counted
from lnsflow.tracking.group import Group, is_group
from lnsflow.tracking.stored import Rows, StoredRun, find_records, find_runs, load_run

GAP = "Final gap"
_NOT_THE_METHOD = ("start", "seed", "finish", "supply")
_ROUNDINGS = {"optimal": "yes", "found": "yes", "infeasible": "no"}
_PAPERS_ROUNDABLE = 82, 129


def sub_mips(run: StoredRun) -> Rows:
    """The method's own: no first solution, no stretch of the tree and no solve of the whole model."""
    return [row for row in run.moves if row["phase"] not in _NOT_THE_METHOD and row["move"] not in ("tree", "whole")]


def judge(leads: Sequence[float]) -> tuple[Number, str]:
    """The mean lead in points with half of its 95% interval by Student's t, and whether that bears a claim out."""
    mean = 100 * fmean(leads)
    if len(leads) < 2:
        return Number(mean), "Undecided"
    margin = 100 * float(stats.t.ppf(0.975, len(leads) - 1) * stats.sem(leads))
    decided = abs(mean) > max(margin, 100 * TIE)
    return Number(mean, spread=margin), ("Yes" if mean > 0 else "No") if decided else "Undecided"


def claims_table(name: str, comparison: Comparison, claims: Sequence[Claim]) -> Table:
    rows: list[list[Cell]] = []
    for claim in claims:
        models = comparison.models_of([claim.strategy, claim.rival])
        leads = [comparison.score(GAP, m, claim.rival) - comparison.score(GAP, m, claim.strategy) for m in models]
        if leads:
            better, worse = sum(lead >= TIE for lead in leads), sum(lead <= -TIE for lead in leads)
            counts = f"{better}, {len(leads) - better - worse}, {worse}"
            rows.append([f"{claim.strategy} beats {claim.rival}", claim.evidence, counts, *judge(leads)])
    columns = ["Claim", "In the paper", "Better, equal, worse", "Lead in points", "Agrees"]
    return Table(f"{name}: {counted(len(comparison.common), 'model')}", columns, rows)


def activity_table(comparison: Comparison) -> Table:
    rows: list[list[Cell]] = []
    for strategy in comparison.strategies:
        runs = [run.stored for run in comparison.runs if run.strategy == strategy]
        counts, gap = [len(sub_mips(run)) for run in runs], comparison.mean(GAP, strategy)
        improved = sum(any(row["improved"] for row in sub_mips(run)) for run in runs)
        figures = (min(counts), median(counts), median(map(tree_nodes, runs)))
        row: list[Cell] = [strategy, Number(gap and 100 * gap), *(Number(each, ",.0f") for each in figures)]
        rows.append([*row, f"{improved} of {len(runs)}"])
    columns = ["Entrant", "Mean gap %", "Fewest sub-MIPs", "Median sub-MIPs", "Median tree nodes", "Runs they improved"]
    return Table("Whether the methods acted", columns, rows)


def roundings_table(runs: Sequence[StoredRun]) -> Table:
    """A model counts once, with the first verdict that one of its runs reached."""
    verdicts: dict[str, str | None] = {}
    for run in runs:
        outcome = next((row["outcome"] for row in run.moves if row["move"] == "rens"), "")
        verdicts[run.result["model"]] = verdicts.get(run.result["model"]) or _ROUNDINGS.get(outcome)
    counts, papers = Counter(verdicts.values()), by_model()
    pairs = [(ours, papers[model].get("roundable")) for model, ours in verdicts.items() if ours and model in papers]
    pairs = [pair for pair in pairs if pair[1]]
    here, agrees, decided = "-", "Undecided", counts["yes"] + counts["no"]
    if decided:
        low, high = stats.binomtest(counts["yes"], decided).proportion_ci(method="wilson")
        here = f"{counts['yes']} of {decided}: {low:.0%} to {high:.0%}"
        agrees = "Yes" if low <= np.divide(*_PAPERS_ROUNDABLE) <= high else "No"
    row = ["The root's LP optimum has a feasible rounding", "{} of {}".format(*_PAPERS_ROUNDABLE), here, agrees]
    same = f"{sum(ours == theirs for ours, theirs in pairs)} of {len(pairs)}"
    title = f"paper_roundings: {counted(len(verdicts), 'model')}, {counts[None]} with no verdict"
    return Table(title, ["Claim", "In the paper", "Here", "Agrees", "The paper's verdict"], [[*row, same]])


def hours_table(comparison: Comparison) -> Table:
    rows: list[list[Cell]] = []
    for model in comparison.models:
        objectives = [run.stored.result["objective"] for run in comparison.runs if run.model == model]
        theirs = [float(each) if (each := by_model().get(model, {}).get(method)) else None for method in HOURS]
        ours = ", ".join(str(Number(each, ",.10g")) for each in objectives)
        rows.append([model, ours, *(Number(each, ",.10g") for each in theirs)])
    columns = ["Model", "auto, each seed", *(f"{method}, {time}" for method, time in HOURS.items())]
    return Table("paper_auto: final objectives", columns, rows)


def tables_of(folder: Path, best_known: dict[str, float] | None) -> list[Table]:
    name, runs = Group.load(folder).name, [load_run(path) for path in find_runs([folder])]
    if runs and name == "paper_roundings":
        return [roundings_table(runs)]
    if runs and name == "paper_auto":
        return [hours_table(Comparison(runs, best_known))]
    if runs and name in CLAIMS:
        comparison = Comparison(runs, best_known)
        return [claims_table(name, comparison, CLAIMS[name]), activity_table(comparison)]
    return []


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.papers.tables", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--best-known", type=Path, help="as for `lnsflow report`")
    options = parser.parse_args(arguments)
    try:
        best_known = options.best_known and read_best_known(options.best_known)
        sweeps = filter(is_group, find_records(options.folders))
        tables = [table for folder in sweeps for table in tables_of(folder, best_known)]
    except InputError as error:
        parser.error(str(error))
    if not tables:
        parser.error("none of the papers' experiments has run under these folders")
    print("\n".join(table.markdown() for table in tables))


if __name__ == "__main__":
    main()
