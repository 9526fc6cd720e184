"""One entrant on one model with one seed: running it, and keeping its record."""

import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import highspy

from experiments.racing.entrants import Entrant
from experiments.racing.models import Instance
from experiments.racing.stopwatch import time_command
from experiments.racing.verify import fault_in, read_lp
from lnsflow.tracking.files import replace_file
from lnsflow.tracking.stored import StoredRun, is_run, load_run

RECORDING_SECONDS = 120
"""How long lnsflow may go on after the limit, to finish its MLflow run. It earns nothing by it."""
DISTURBED_SHARE = 0.05
DISTURBED_SECONDS = 0.1
"""The kernel counts CPU time in ticks, too coarse to judge less than this."""
OPTIMALITY_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Record:
    """`trace` has the outside clock's seconds. It is empty if the final solution failed its check."""

    overrides: list[str]
    trace: list[tuple[float, float]]
    maximize: bool
    nonzeros: int
    fault: str | None
    cpu_share: float
    foreign_share: float
    disturbed: bool
    peak_bytes: int


@dataclass(frozen=True)
class Heat:
    race_folder: Path
    instance: Instance
    entrant: Entrant
    seed: int
    seconds: float
    cores: int

    @property
    def folder(self) -> Path:
        rules = f"{self.seconds:g}s-{self.cores}core"
        return self.race_folder / rules / self.entrant.name / self.instance.name / f"seed{self.seed}"

    def record(self) -> Record | None:
        """None unless this heat has been run, with the overrides that its entrant has now."""
        path = self.folder / "record.json"
        record = Record(**json.loads(path.read_text())) if path.exists() else None
        return record if record and tuple(record.overrides) == self.entrant.overrides else None

    def forget(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def run(self, cpus: Sequence[int]) -> None:
        """Call this in a process of its own."""
        self.forget()
        self.folder.mkdir(parents=True)
        entrant, log = self.entrant, self.folder / "log.txt"
        command = entrant.command(self.instance.path, self.folder, self.seconds, self.cores, self.seed)
        os.chdir(self.race_folder)
        os.environ["MLFLOW_TRACKING_URI"] = "sqlite:///mlflow.db"
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # else every run may compile its imports, on the clock
        with self.instance.path.open("rb") as model, open(os.devnull, "wb") as nowhere:
            shutil.copyfileobj(model, nowhere)  # so that the first entrant does not pay for the disk
        grace = 0 if entrant.is_peer else RECORDING_SECONDS
        timing = time_command(command, cpus, self.seconds, grace, log, entrant.progress_file(self.folder))
        for copy in self.folder.glob("unpacked.*"):
            copy.unlink()
        found = [(round(seconds, 3), entrant.objective_in(line)) for seconds, line in timing.lines]
        trace = [(seconds, objective) for seconds, objective in found if objective is not None]
        lp = read_lp(self.instance.path)
        maximize = lp.sense_ == highspy.ObjSense.kMaximize
        fault = None if entrant.is_peer else self._wrong_answer(lp, maximize)
        if fault:
            trace = []
        elif timing.exit_code is None and not entrant.is_peer:
            fault = f"still running {grace} s after the limit"
        elif timing.exit_code and (entrant.is_peer or timing.exit_code != 1 or not self.result()):
            last_line = log.read_text(errors="replace").strip().rpartition("\n")[2]
            fault = f"exit code {timing.exit_code}: {last_line}"
        foreign_seconds = timing.foreign_share * timing.seconds * self.cores
        record = Record(
            list(entrant.overrides),
            trace,
            maximize,
            len(lp.a_matrix_.value_),
            fault,
            timing.cpu_share,
            timing.foreign_share,
            timing.foreign_share > DISTURBED_SHARE and foreign_seconds > DISTURBED_SECONDS,
            timing.peak_bytes,
        )
        replace_file(self.folder / "record.json", json.dumps(asdict(record)))

    def result(self) -> dict[str, Any]:
        """What lnsflow wrote in result.json, if it did."""
        path = self.folder / "run" / "result.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def stored(self) -> StoredRun | None:
        return load_run(self.folder / "run") if is_run(self.folder / "run") else None

    def moves(self) -> list[dict[str, Any]]:
        return run.moves if (run := self.stored()) else []

    def _wrong_answer(self, lp: highspy.HighsLp, maximize: bool) -> str | None:
        """Check lnsflow's last solution, which may have come after the limit, and any proof that it claims."""
        status, best_known = self.result().get("status"), self.instance.best_known
        if status in ("infeasible", "unbounded") and best_known is not None:
            return f"claims {status}"
        trace = self.entrant.progress_file(self.folder)
        claimed = self.entrant.objective_in(trace.read_text().rstrip().rpartition("\n")[2]) if trace.exists() else None
        if claimed is None:
            return None
        if status == "optimal" and best_known is not None:
            excess = best_known - claimed if maximize else claimed - best_known
            if excess > OPTIMALITY_TOLERANCE * max(1, abs(best_known), abs(claimed)):
                return f"claims that {claimed} is optimal, but {best_known} is known"
        return fault_in(self.folder / "run" / "solution.sol", lp, claimed)
