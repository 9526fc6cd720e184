"""Sets up Hydra's launcher so that parallel jobs ask for no more cores than there are."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from omegaconf import DictConfig, OmegaConf

from lnsflow.config.hydra_node import compose_hydra, hydra_request
from lnsflow.errors import InputError
from lnsflow.executors.ray.executor import check_address
from lnsflow.sweep.jobs import SweepJob
from lnsflow.sweep.plan import SweepPlan
from lnsflow.system import available_cores


@dataclass
class HydraLauncher:
    """`kind` is the name of the launcher's class. `slots` is how many jobs run at once, if that is known."""

    kind: str
    settings: DictConfig
    config: dict[str, Any]
    overrides: list[str]
    slots: int | None = 1
    fitted: list[str] = field(default_factory=list)
    """Overrides that `fit` adds."""

    @property
    def on_this_machine(self) -> bool:
        return self.kind in ("BasicLauncher", "JoblibLauncher", "LocalLauncher")

    def default_workers(self) -> int:
        """What `workers=ALL` means to a job."""
        if self.kind == "BasicLauncher":
            return available_cores()
        if self.kind == "JoblibLauncher":
            return max(1, available_cores() // self._joblib_jobs())
        asked = OmegaConf.select(self.settings, "ray.remote.num_cpus") or self.settings.get("cpus_per_task")
        return max(1, int(asked or 1))

    def fit(self, jobs: Sequence[SweepJob]) -> None:
        workers = max(job.config["workers"] for job in jobs)
        room = max(1, available_cores() // workers)
        self.fitted, self.slots = [], None
        if self.kind == "BasicLauncher":
            self.slots = 1
        elif self.kind == "JoblibLauncher":
            self.slots = min(room, self._joblib_jobs())
            self.fitted += [f"hydra.launcher.n_jobs={self.slots}", "hydra.launcher.batch_size=1"]
        elif self.kind == "LocalLauncher":  # submitit's, which starts a whole batch at once
            self.slots = room
            self.fitted += [f"hydra.sweeper.max_batch_size={room}"]
        elif self.kind == "SlurmLauncher":
            self.fitted += [f"hydra.launcher.cpus_per_task={max(workers, self.default_workers())}"]
        elif self.kind == "RayLauncher":
            self.fitted += [f"++hydra.launcher.ray.remote.num_cpus={max(workers, self.default_workers())}"]
            self.fitted += [f"++hydra.launcher.ray.init.{setting}" for setting in self._ray_defaults()]
        if "timeout_min" in self.settings:
            needed = math.ceil(max(job.config["time_limit"] for job in jobs) / 60) + 3  # it warns 2 minutes early
            self.fitted += [f"hydra.launcher.timeout_min={max(needed, self.settings.timeout_min)}"]

    def _ray_defaults(self) -> list[str]:
        """Left alone, Hydra sets `object_store_memory`, which Ray refuses when it joins a running cluster."""
        given = self.settings.ray.init
        if (address := given.get("address") or os.environ.get("RAY_ADDRESS")) and re.fullmatch(r"[^/]+:\d+", address):
            check_address(address)
        defaults = {"object_store_memory": "null", "include_dashboard": "false"}
        return [f"{key}={value}" for key, value in defaults.items() if key not in given]

    def _joblib_jobs(self) -> int:
        asked = self.settings.n_jobs
        return max(1, asked if asked > 0 else available_cores() + 1 + asked)


def choose_launcher(plan: SweepPlan) -> HydraLauncher:
    """Have Hydra check its own settings. Launchers of the user's own are in conf/hydra/launcher/."""
    config, overrides = hydra_request(plan.hydra, plan.groups.folders)
    composed = compose_hydra(config, overrides)
    if not composed.sweeper._target_.endswith(".BasicSweeper"):
        raise InputError("hydra/sweeper: a sweep runs every combination; `lnsflow tune` searches with Optuna")
    return HydraLauncher(composed.launcher._target_.rpartition(".")[2], composed.launcher, config, overrides)
