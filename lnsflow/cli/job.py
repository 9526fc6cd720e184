"""One job of a sweep, in a process of its own: `python -m lnsflow.cli.job TICKET`."""

import gc
import json
import sys
import time
from pathlib import Path

from lnsflow.cli.interrupts import Interrupts
from lnsflow.cli.main import process_age
from lnsflow.cli.startup import defer_numpy_extras
from lnsflow.cli.text import say
from lnsflow.errors import InputError
from lnsflow.sweep.outcome import Outcome
from lnsflow.tracking.files import record_id


def main(ticket: Path) -> None:
    began = time.monotonic() - process_age()
    content = json.loads(ticket.read_bytes())
    key, config = content["key"], content["config"]
    folder = Path(config["output"])
    with Interrupts() as interrupts:
        defer_numpy_extras()
        from lnsflow.cli.display import Display
        from lnsflow.run import run

        interrupts.deadline = began + config["time_limit"]
        try:
            result = run(
                config,
                began=began,
                listeners=[Display(config, live=False)],
                should_stop=interrupts.should_stop,
                interruptible=interrupts.enforced,
            )
        except InputError as error:
            say(f"lnsflow: {error}", sys.stderr)
            Outcome(key, "failed", seconds=time.monotonic() - began, error=str(error)).save(folder)
        else:
            status = "interrupted" if result.interrupted else "failed" if result.error else result.status
            Outcome(key, status, result.objective, result.gap, result.seconds, result.error, record_id(folder)).save(
                folder
            )


if __name__ == "__main__":
    gc.set_threshold(100_000)  # as for a single run, whose times a job's must match
    main(Path(sys.argv[1]))
    gc.freeze()
