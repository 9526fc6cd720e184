"""What `Processes` asks of a way to start worker processes, and what each such process does."""

import contextlib
import importlib
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

from lnsflow.model.model import Floats, Model
from lnsflow.search.link import Link
from lnsflow.search.task import Message, Task
from lnsflow.solvers.protocol import Outcome

Work = Callable[[Model, Task, Link], Outcome]

_BACK_ENDS = (
    "highspy",
    "pyscipopt",
    "ortools.linear_solver.python.model_builder_helper",
    "ortools.math_opt.core.python.solver",
)


class Child(ABC):
    """The coordinator's handle on one worker process."""

    pid: int
    ticket: int | None = None
    waiting = False
    seasoned = False
    """It has solved sub-MIPs, so its back ends are loaded."""

    @abstractmethod
    def give(self, task: bytes) -> None:
        """Hand it a task that its crew packed."""

    @abstractmethod
    def wake(self) -> None:
        """End its task's `wait`."""

    @abstractmethod
    def pause(self) -> None: ...

    @abstractmethod
    def resume(self) -> None:
        """Harmless if it is not paused."""


class Crew(Protocol):
    spares: int
    """Idle processes that are worth keeping for long tasks, as a new one is slow to start."""

    def pack(self, task: Task) -> bytes: ...

    def start(self) -> Child: ...

    def listen(self, timeout: float) -> list[tuple[Child, list[Message] | str]]:
        """What children have said. A string tells how one ended, and that one is no longer of the crew."""

    def share(self, values: Floats) -> None: ...

    def kill(self, child: Child) -> None: ...

    def close(self) -> None:
        """Wait for the killed."""


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    return f"was ended by {next((each.name for each in signal.Signals if each == -code), f'signal {-code}')}"


def load_back_ends() -> None:
    """From a cold or shared disk this can take so long that a task which did it would count as hung."""
    for name in _BACK_ENDS:
        with contextlib.suppress(ImportError):  # the task that needs it will say so
            importlib.import_module(name)


def serve_in_thread(step: Callable[[], None], stack_bytes: int) -> None:
    """Repeat `step` until the coordinator goes away."""

    def serve() -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                step()

    # Solvers recurse deeply. And HiGHS keeps its thread pool per thread, but a forked pool has lost its threads.
    threading.stack_size(stack_bytes)
    thread = threading.Thread(target=serve)
    thread.start()
    thread.join()
