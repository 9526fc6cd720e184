"""Starts one of lnsflow's modules as a process."""

import os
import subprocess
import sys
from typing import Any

from lnsflow import system

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""`workers` counts all cores, and forking needs a process with one thread."""


def spawn(module: str, *arguments: str, apart: bool = True, **options: Any) -> "subprocess.Popen[bytes]":
    """The process finds the same modules as this one, and talks through unbuffered pipes. `apart` spares it Ctrl-C."""
    program, needed = system.interpreter()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    environment |= ONE_THREAD | needed | options.pop("env", {})
    defaults: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    defaults |= system.apart() if apart else {}
    return subprocess.Popen([program, "-P", "-m", module, *arguments], 0, env=environment, **defaults | options)


def kill(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        system.kill(process.pid)
