"""What the verdicts need of each run. A table of it outlasts the run folders, so the parts may run anywhere."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from experiments.papers.claims import FOLDERS
from lnsflow.errors import InputError
from lnsflow.sweep.outcome import JobOutcome
from lnsflow.tracking.files import replace_file
from lnsflow.tracking.primal import primal_gap
from lnsflow.tracking.stored import StoredRun, find_runs, load_run

_NOISE = 1e-6
"""A smaller relative gain only trims the continuous variables."""


@dataclass(frozen=True)
class Figures:
    folder: str
    model: str
    entrant: str
    seed: int
    time_limit: float
    maximize: int
    objective: float
    """NaN with no solution."""
    seconds_to_improve: int
    """Whole, so that the clock's noise rarely breaks a tie. Never counts as just after the limit."""
    has_rounding: int
    """1 or -1, and 0 if RENS did not find out."""
    stalled: int
    """Whether its last gain came in the first half, with no proof."""
    sub_mips: int
    """The method's own: no first solution and no stretch of the tree."""
    improving_sub_mips: int


def finished(out: Path) -> list[Figures]:
    """A run that failed or was interrupted counts for nobody: the study runs it again."""
    return [
        _figures(folder, load_run(path))
        for folder in dict.fromkeys(FOLDERS.values())
        if (out / folder).is_dir()
        for path in find_runs([out / folder])
        if (outcome := JobOutcome.load(path)) and outcome.complete
    ]


def add_to_table(path: Path, runs: Sequence[Figures]) -> list[Figures]:
    """Returns all that the table then holds. No pair mixes two sources: a model's earlier runs with that seed go."""
    renewed = {(run.model, run.seed) for run in runs}
    kept = [run for run in _read(path) if (run.model, run.seed) not in renewed] if path.exists() else []
    merged = sorted([*kept, *runs], key=lambda run: (run.folder, run.model, run.entrant, run.seed))
    text = io.StringIO()
    table = csv.DictWriter(text, [each.name for each in fields(Figures)], lineterminator="\n")
    table.writeheader()
    table.writerows(map(asdict, merged))
    replace_file(path, text.getvalue())
    return merged


def _read(path: Path) -> Iterable[Figures]:
    with path.open(newline="") as file:
        table = csv.DictReader(file)
        for row in table:
            try:
                yield Figures(**{name: kind(row[name]) for name, kind in Figures.__annotations__.items()})
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{path}, line {table.line_num}: not a row of the study's table: {error}") from error


def _figures(folder: str, run: StoredRun) -> Figures:
    result = run.result
    own = [row for row in run.moves if row["phase"] not in ("start", "finish", "supply") and row["move"] != "tree"]
    rounding = next((row["outcome"] for row in run.moves if row["move"] == "rens"), "")
    return Figures(
        folder,
        result["model"],
        result["strategy"],
        result["seed"],
        result["time_limit"],
        int(result["maximize"]),
        run.trace[-1]["objective"] if run.trace else math.nan,
        _seconds_to_improve(run),
        {"optimal": 1, "found": 1, "infeasible": -1}.get(rounding, 0),
        int(result["status"] == "feasible" and run.trace[-1]["seconds"] <= result["time_limit"] / 2),
        len(own),
        sum(bool(row["improved"]) for row in own),
    )


def _seconds_to_improve(run: StoredRun) -> int:
    start, maximize = run.result["start_objective"], run.result["maximize"]
    times = (row["seconds"] for row in run.trace if primal_gap(start, row["objective"], maximize) > _NOISE)
    return math.ceil(next(times, run.result["time_limit"] + 1))
