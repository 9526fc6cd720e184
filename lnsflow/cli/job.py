"""One job of a sweep, in a process of its own: `python -m lnsflow.cli.job TICKET`."""

import json
import sys
import time
from pathlib import Path

from lnsflow.cli.interrupts import Interrupts
from lnsflow.cli.solve import run_in_terminal
from lnsflow.cli.startup import defer_numpy_extras, own_process
from lnsflow.cli.text import say
from lnsflow.errors import InputError
from lnsflow.sweep.outcome import JobOutcome
from lnsflow.tracking.files import record_id


def main(ticket: Path, began: float) -> None:
    content = json.loads(ticket.read_bytes())
    key, config = content["key"], content["config"]
    folder = Path(config["output"])
    with Interrupts() as interrupts:
        defer_numpy_extras()
        try:
            result = run_in_terminal(config, began, interrupts, live=False)
        except InputError as error:
            say(f"lnsflow: {error}", sys.stderr)
            JobOutcome(key, "failed", seconds=time.monotonic() - began, error=str(error)).save(folder)
        else:
            status = "interrupted" if result.interrupted else "failed" if result.error else result.status
            figures = result.objective, result.gap, result.seconds
            JobOutcome(key, status, *figures, result.error, record_id(folder)).save(folder)


if __name__ == "__main__":
    with own_process() as start:
        main(Path(sys.argv[1]), start)
