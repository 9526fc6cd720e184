"""The process in which Hydra runs a multirun, and the task that its launcher carries to each job's machine.

Hydra sweeps over the numbers of tickets, which are files in one launch folder that every machine can see.
A ticket holds a job's finished configuration, so no path has to pass through Hydra's grammar.
"""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any, BinaryIO

from lnsflow import system
from lnsflow.spawn import spawn
from lnsflow.sweep.outcome import LOG, JobOutcome

CONFIG_NAME = "lnsflow_sweep"
STOP = "stop"
"""A file in the launch folder that ends its running jobs and cancels the others."""
JOB_MODULE = "lnsflow.cli.job"


def run_ticket(launch: Path, config: Any) -> None:
    """Each job gets a process of its own: a clock that starts as a single run's does, and a crash that ends it only."""
    ticket = launch / f"{config.ticket}.json"
    if _stopped(ticket):
        return
    content = json.loads(ticket.read_bytes())
    folder = Path(content["config"]["output"])
    ticket.with_suffix(".started").touch()
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / LOG).open("ab") as log:
        process = spawn(JOB_MODULE, str(ticket), cwd=content["cwd"], apart=False, stdout=log, stderr=log)
    assert process.stdin
    ended = threading.Thread(target=process.wait, daemon=True)
    ended.start()
    with process.stdin:  # closing it stops the job
        while ended.is_alive() and not _stopped(ticket):
            ended.join(0.2)
    ended.join()
    if JobOutcome.load(folder) is None:
        code = process.returncode
        cause = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
        status = "interrupted" if _stopped(ticket) else "failed"
        JobOutcome(content["key"], status, error=f"its process {cause}; see {folder / LOG}").save(folder)


def _stopped(ticket: Path) -> bool:
    return (ticket.parent / STOP).exists() or not ticket.exists()


def _end_with_caller(line: BinaryIO) -> None:
    """Jobs on this machine end too. Those on a cluster go on."""
    line.read(1)
    system.end_group(os.getpid(), spare=JOB_MODULE)


def main(launch: Path) -> None:
    import hydra
    from hydra.core.config_store import ConfigStore

    from lnsflow.sweep import task  # by its name, which unlike `__main__` means the same on every machine

    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    threading.Thread(target=_end_with_caller, args=[system.take_input()], daemon=True).start()
    request = json.loads((launch / "launch.json").read_bytes())
    sweep = {"dir": str(launch).replace("${", "\\${"), "subdir": "."}
    ConfigStore.instance().store(CONFIG_NAME, {"ticket": 0, "hydra": request["config"] | {"sweep": sweep}})
    quiet = ["hydra.output_subdir=null", "hydra/job_logging=none", "hydra.job.chdir=false"]
    sys.argv[1:] = ["--multirun", *quiet, *request["overrides"], f"ticket=range({request['tickets']})"]
    hydra.main(None, CONFIG_NAME, "1.3")(lambda config: task.run_ticket(launch, config))()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
