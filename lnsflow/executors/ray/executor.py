"""The executor `ray`. Ray itself runs in a gateway process, so this one starts no threads, can still fork, and outlives
the cluster.
"""

import importlib.util
import os
import re
import socket
from dataclasses import dataclass

from lnsflow.errors import InputError
from lnsflow.model.model import Model
from lnsflow.parameters import Checked, param
from lnsflow.search.executor import Workers
from lnsflow.system import can_fork

_KNOCK_SECONDS = 3.0


@dataclass
class Ray(Checked):
    """The `workers` processes on this machine, and the CPUs of a running Ray cluster too. A lost node costs only its
    moves.
    """

    address: str | None = param(None, "The cluster's head as HOST:PORT, or auto; by default RAY_ADDRESS")
    cpus: int | None = param(None, "The most CPUs to take from the cluster; by default all", at_least=1)
    connect_seconds: float = param(30.0, "How long joining the cluster may take", above=0, at_most=3600)

    def __call__(self, model: Model, workers: int) -> Workers:
        if not can_fork():
            raise InputError("the executor ray needs Linux; leave out `executor` to use the cores of this machine")
        if not importlib.util.find_spec("ray"):
            raise InputError("the executor ray needs an extra: pip install 'lnsflow[ray]'")
        address = self.address or os.environ.get("RAY_ADDRESS")
        if not address:
            raise InputError(
                "the executor ray needs a running cluster, such as `ray start --head` makes; "
                "name it with executor.address=HOST:PORT, executor.address=auto or RAY_ADDRESS"
            )
        check_address(address)
        from lnsflow.executors.ray.workers import RayWorkers

        return RayWorkers(model, workers, address, self.cpus, self.connect_seconds)


def check_address(address: str) -> None:
    """Ray would retry a dead address for minutes, and start a cluster of its own for `local`."""
    if address == "auto":
        return
    parts = re.fullmatch(r"\[?([^/\[\]]+)\]?:([0-9]{1,5})", address)
    if parts is None or int(parts[2]) > 65535:
        raise InputError(f"the address of a Ray cluster must be its head's HOST:PORT or auto, not {address!r}")
    try:
        socket.create_connection((parts[1], int(parts[2])), _KNOCK_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise InputError(f"no Ray cluster answers at {address}: {error}") from None
