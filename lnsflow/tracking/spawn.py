"""Starts one of lnsflow's modules as a process."""

import os
import subprocess
import sys
from typing import Any


def spawn(module: str, **options: Any) -> "subprocess.Popen[bytes]":
    """The process finds the modules that this one finds, talks through unbuffered pipes, and hears no Ctrl-C.

    It gets a process group but no session of its own: Linux shares a core equally among sessions, whatever their nice.
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module], bufsize=0, env=environment, process_group=0, **pipes | options
    )
