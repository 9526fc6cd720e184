"""Runs the `lnsflow` command, in this process or in a real one."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from lnsflow.cli.main import main

ROOT = Path(__file__).parents[1]
HARD = ROOT / "examples" / "lot_sizing.mps.gz"
"""Solutions come at once, and a proof never within a test."""
SMALL = "Maximize\n obj: 5 a + 4 b + 3 c\nSubject To\n weight: 4 a + 3 b + 2 c <= 5\nBinary\n a b c\nEnd\n"
"""Its optimum is 7, at b = c = 1."""
PATIENCE = 60


def solve(*arguments):
    """The exit code of a run in this process, whose files go to out/."""
    return main(["tracking=none", "workers=1", "output=out", *map(str, arguments)])


def result(folder="out"):
    return json.loads(Path(folder, "result.json").read_text())


@contextlib.contextmanager
def process(*arguments, **options):
    """The same run as a process that leads a group of its own."""
    command = [sys.executable, "-m", "lnsflow", "tracking=none", "workers=1", "output=out", *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as running:
        try:
            yield running
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(running.pid, signal.SIGKILL)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
