"""What MLflow is told about a run or a group, as plain data."""

import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lnsflow.tracking import files
from lnsflow.tracking.claim import run_files
from lnsflow.tracking.group import Group, is_group
from lnsflow.tracking.stored import Rows, load_run

LONGEST_KEY = 250
LONGEST_VALUE = 6000


@dataclass
class Entry:
    """`metrics` holds points of (milliseconds since the start, value). `seconds` is how long the entry has lasted.

    `revised` is the second of its last change, which for a trial that was scored again lies after its end.
    """

    id: str
    name: str
    status: str
    started_at: float
    seconds: float
    revised: float
    parent: Path | None
    params: dict[str, str]
    tags: dict[str, str]
    artifacts: list[Path]
    metrics: dict[str, list[tuple[int, float]]] = field(default_factory=dict)

    def add_totals(self, totals: Mapping[str, float | None]) -> None:
        """Give each metric its last value."""
        for name, value in totals.items():
            points = self.metrics.setdefault(name, [])
            if value is not None and (not points or points[-1][1] != value):
                _append(points, self.revised, value)


def run_entry(folder: Path, live: bool) -> Entry:
    """A run without a result is running if `live`, and else was killed."""
    run = load_run(folder)
    result, config = run.result, dict(run.config)
    if live and not run.finished:
        status = "RUNNING"
    else:
        status = "KILLED" if result["interrupted"] else "FAILED" if result["error"] else "FINISHED"
    swept = config.pop("swept", None)
    config.pop("tracking", None)  # a job's is none, as its sweep records it
    config["model_path"] = config.pop("model", None)
    tags = {"lnsflow.folder": folder, "status": result["status"], "fingerprint": result["fingerprint"]}
    tags |= {f"version.{package}": version for package, version in result["versions"].items()}
    notes = [note for note in (result["error"], *result["warnings"]) if note]
    entry = Entry(
        result["id"],
        f"{result['model']} {result['strategy']}" if swept is None else folder.name.replace(",", " "),
        status,
        result["started_at"],
        result["seconds"],
        result["seconds"],
        folder.parent if swept is not None and is_group(folder.parent) else None,
        _texts({**dict(_leaves(config)), **(swept or {}), "model": result["model"], "strategy": result["strategy"]}),
        _texts(tags | _note(notes)),
        run_files(folder),
        {"objective": _series(run.trace, "objective"), "bound": _series(run.bounds, "bound")},
    )
    if status != "RUNNING":
        entry.add_totals({key: result[key] for key in ("objective", "bound", "gap", "start_objective", "seconds")})
        for move in result["moves"]:
            totals = {key: move[key] for key in ("calls", "seconds", "improvements", "gain")} | move["outcomes"]
            label = f"{move['phase']}.{move['move']}"
            entry.add_totals({key_of(label, f"moves/{key}/"): value for key, value in totals.items()})
    return entry


def group_entry(folder: Path, live: bool) -> Entry:
    group = Group.load(folder)
    entry = Entry(
        group.id,
        group.name,
        "KILLED" if group.status == "RUNNING" and not live else group.status,
        group.started_at,
        group.ended_at - group.started_at,
        group.saved_at - group.started_at,
        folder.parent if is_group(folder.parent) else None,
        _texts(group.params),
        _texts({"lnsflow.folder": folder} | _note(group.notes)),
        [folder / name for name in (files.GROUP, *group.artifacts) if (folder / name).is_file()],
    )
    if entry.status != "RUNNING":
        entry.add_totals(group.metrics)
    return entry


def key_of(name: str, prefix: str = "") -> str:
    """A key that MLflow takes. A name that has to change gets a checksum, so that two never merge."""
    key = prefix + re.sub(r"[^\w.\- ]|^\.", "_", name)
    if name and key == prefix + name and len(key) <= LONGEST_KEY:
        return key
    return f"{key[: LONGEST_KEY - 9]}_{zlib.crc32(files.encode(name)):08x}"


def plain_text(value: object) -> str:
    return files.encode(str(value)).decode()[:LONGEST_VALUE]


def _texts(mapping: Mapping[str, Any]) -> dict[str, str]:
    return {key_of(key): plain_text(value) for key, value in mapping.items() if value is not None}


def _note(lines: list[str]) -> dict[str, str]:
    """MLflow shows a description as Markdown, in which indented lines stay text."""
    text = "\n".join(f"    {line}" for line in "\n".join(lines).splitlines())
    return {"mlflow.note.content": text} if text else {}


def _leaves(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _series(rows: Rows, column: str) -> list[tuple[int, float]]:
    points: list[tuple[int, float]] = []
    for row in rows:
        if row[column] is not None:
            _append(points, row["seconds"], row[column])
    return points


def _append(points: list[tuple[int, float]], seconds: float, value: float) -> None:
    # Of two values at one step MLflow shows the larger, so steps must grow.
    points.append((max(round(1000 * seconds), points[-1][0] + 1 if points else 0), value))
