"""The life of a forked worker process."""

import contextlib
import ctypes
import gc
import mmap
import os
import signal
import socket
import sys
import threading
from collections import deque
from typing import Any, NoReturn

import numpy as np

from lnsflow.executors.wire import Reader, frame
from lnsflow.model.model import Floats, Model
from lnsflow.search.link import Link
from lnsflow.search.task import Message
from lnsflow.search.work import perform

_PR_SET_PDEATHSIG = 1


class Board:
    """The best solution, in memory that forked workers share. A torn read is harmless: readers check what they get."""

    def __init__(self, columns: int) -> None:
        self._cells = np.frombuffer(mmap.mmap(-1, 8 * (columns + 1)), dtype=np.float64)

    @property
    def version(self) -> float:
        return float(self._cells[0])

    def write(self, values: Floats) -> None:
        self._cells[1:] = values
        self._cells[0] += 1

    def read(self) -> Floats:
        return self._cells[1:].copy()


class _SocketLink(Link):
    def __init__(self, connection: socket.socket, board: Board) -> None:
        super().__init__(self._send)
        self._connection, self._reader, self._board = connection, Reader(connection), board
        self._inbox: deque[Any] = deque()
        self._lock = threading.Lock()  # CP-SAT reports from its own threads
        self.seen = 0.0

    def _send(self, message: Message) -> None:
        with self._lock:
            self._connection.sendall(frame(message))

    def receive(self) -> Any:
        while not self._inbox:
            self._inbox.extend(self._reader.read())
        return self._inbox.popleft()

    def incumbent(self) -> Floats | None:
        if self._board.version == self.seen:
            return None
        self.seen = self._board.version
        return self._board.read()

    def wait(self) -> None:
        self.receive()


def serve(model: Model, connection: socket.socket, board: Board, parent: int) -> NoReturn:
    """Perform tasks until the coordinator goes away. Nothing of the parent's runs here, not even its exit handlers."""
    try:
        _detach(connection, parent)
        link = _SocketLink(connection, board)

        def work() -> None:
            with contextlib.suppress(EOFError, OSError):
                while True:
                    task = link.receive()
                    link.seen = 0.0
                    link.send(perform(model, task, link))

        # HiGHS keeps its thread pool per thread, and one inherited from the parent has lost its threads.
        threading.stack_size(256 << 20)
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    finally:
        os._exit(0)


def _detach(connection: socket.socket, parent: int) -> None:
    gc.freeze()  # collecting the parent's objects would copy their pages, and close descriptors now reused
    gc.enable()
    # When a shell leaves, the kernel hangs up on each of its process groups that has a stopped member.
    os.setpgid(0, 0)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGINT, signal.SIGTERM):  # the coordinator decides when workers end
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
            score.write("1000")  # if memory runs out, lose a move and not the search
    if os.getppid() != parent:
        os._exit(0)
    silence = os.open(os.devnull, os.O_RDWR)  # back ends print banners
    for descriptor in (0, 1, 2):
        os.dup2(silence, descriptor)
    sys.stdout = sys.stderr = open(1, "w", closefd=False)  # noqa: SIM115
    os.closerange(3, connection.fileno())
    os.closerange(connection.fileno() + 1, min(os.sysconf("SC_OPEN_MAX"), 1 << 16))
