"""Starts one of lnsflow's modules as a process."""

import os
import subprocess
import sys
from typing import Any

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""`workers` counts all cores, and forking needs a process with one thread."""


def spawn(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    """The process finds the modules that this one finds, talks through unbuffered pipes, and hears no Ctrl-C.

    It gets a process group but no session of its own: Linux shares a core equally among sessions, whatever their nice.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    environment |= ONE_THREAD
    environment |= options.pop("env", {})
    defaults: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "process_group": 0}
    return subprocess.Popen([sys.executable, "-P", "-m", module, *arguments], 0, env=environment, **defaults | options)
