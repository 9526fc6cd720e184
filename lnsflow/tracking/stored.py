"""Reads run folders, of runs that ended, still run or were killed."""

import csv
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import yaml

from lnsflow.errors import InputError
from lnsflow.model.solution import relative_gap
from lnsflow.search.events import MoveRecord
from lnsflow.search.result import MoveStatistics, Result
from lnsflow.tracking import files
from lnsflow.tracking.group import is_group
from lnsflow.tracking.summary import summary

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class StoredRun:
    """`moves` has the columns of moves.csv and gains.csv. Unless `finished`, `result` is worked out from the rows."""

    path: Path
    config: dict[str, Any]
    result: dict[str, Any]
    trace: Rows
    moves: Rows
    bounds: Rows
    finished: bool


def is_run(folder: Path) -> bool:
    return (folder / files.CONFIG).is_file() and any((folder / name).is_file() for name in (files.FACTS, files.RESULT))


def find_runs(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The run folders at or under `paths`, each once. Runs that were moved aside count only if named themselves."""
    return [folder for folder in find_records(paths) if is_run(folder)]


def find_records(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """As `find_runs`, with each sweep's folder before its jobs."""
    found: dict[Path, Path] = {}
    for path in map(Path, paths):
        if not path.is_dir():
            raise InputError(f"{path} is not a folder")
        for name, children, _ in os.walk(path):
            # mlruns/ and mlartifacts/ hold MLflow's copies of the same runs.
            children[:] = sorted(c for c in children if not re.fullmatch(rf"{files.EARLIER}\d+|mlruns|mlartifacts", c))
            if is_run(folder := Path(name)) or is_group(folder):
                found.setdefault(folder.resolve(), folder)
    return list(found.values())


def locate(folder: Path, record_id: str) -> Path | None:
    """Where the run that wrote to `folder` is now: a later run may have moved it aside."""
    places = (folder, *folder.glob(f"{files.EARLIER}*"))
    return next((place for place in places if files.record_id(place) == record_id), None)


def load_run(path: str | os.PathLike[str]) -> StoredRun:
    folder = Path(path)
    if not is_run(folder):
        raise InputError(f"{folder} is not a run folder, which has {files.CONFIG} and {files.RESULT}")
    finished = (folder / files.RESULT).is_file()  # asked first: the other files are whole once it is there
    name = files.RESULT if finished else files.FACTS
    try:
        result = json.loads((folder / name).read_bytes())
        if result["format_version"] != files.FORMAT_VERSION:
            raise ValueError(f"this lnsflow reads format {files.FORMAT_VERSION}, not {result['format_version']}")
        config = dict(files.read_yaml(folder / (name := files.CONFIG)))
        tables = {}
        for name in files.COLUMNS:
            tables[name] = files.read_table(folder / name)
    except (OSError, ValueError, TypeError, KeyError, csv.Error, yaml.YAMLError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise InputError(f"cannot read {folder / name}: {cause}") from None
    trace, bounds = tables[files.TRACE], tables[files.BOUNDS]
    moves = [
        move | (gain or {"total_seconds": move["solve_seconds"], "gain": 0.0, "improved": 0})
        for move, gain in zip_longest(tables[files.MOVES], tables[files.GAINS])
        if move
    ]
    for move in moves:
        move["gain"] = move["gain"] or 0.0  # that of a first solution may have been infinite
    if not finished:
        result = summary(result, _result_so_far(trace, moves, bounds), [])
    return StoredRun(folder, config, result, trace, moves, bounds, finished)


def _result_so_far(trace: Rows, moves: Rows, bounds: Rows) -> Result:
    objective = trace[-1]["objective"] if trace else None
    bound = bounds[-1]["bound"] if bounds else None
    totals: dict[tuple[str, str], MoveStatistics] = defaultdict(MoveStatistics)
    for row in moves:
        totals[row["phase"], row["move"]].add(MoveRecord(**row))
    return Result(
        "feasible" if trace else "unknown",
        objective,
        bound,
        gap=None if objective is None or bound is None else relative_gap(objective, bound),
        start_objective=trace[0]["objective"] if trace and trace[0]["source"] == "start" else None,
        seconds=max((rows[-1]["seconds"] for rows in (trace, moves, bounds) if rows), default=0.0),
        moves=totals,
        interrupted=True,
    )
