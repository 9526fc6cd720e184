"""What became of a job. Its own process writes this, and so imports little here."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from lnsflow.tracking import files

OUTCOME = "job.json"
LOG = "job.log"


@dataclass(frozen=True)
class JobOutcome:
    """The content of job.json. `status` is a result's, or else `failed` or `interrupted`."""

    key: str
    status: str
    objective: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    error: str | None = None
    run_id: str | None = None

    @property
    def complete(self) -> bool:
        return self.status not in ("failed", "interrupted")

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        try:
            return cls(**json.loads((folder / OUTCOME).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def save(self, folder: Path) -> None:
        files.replace_file(folder / OUTCOME, files.json_text(asdict(self)))
