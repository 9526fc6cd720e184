"""Workers as Linux allows them: forked in milliseconds, and sharing the model's memory."""

import contextlib
import ctypes
import gc
import mmap
import os
import selectors
import signal
import socket
import sys
import threading
import warnings
from collections import deque
from typing import Any, NoReturn

import numpy as np

from lnsflow import system
from lnsflow.executors.crew import Child, Work, describe_exit, serve_in_thread
from lnsflow.executors.wire import Reader, frame
from lnsflow.model.model import Floats, Model
from lnsflow.search.link import Link
from lnsflow.search.task import Message, Task

_PR_SET_PDEATHSIG = 1
_STACK_BYTES = 256 << 20


class _Forked(Child):
    def __init__(self, pid: int, connection: socket.socket) -> None:
        self.pid, self.connection, self.reader = pid, connection, Reader(connection)

    def give(self, task: bytes) -> None:
        with contextlib.suppress(ConnectionError):  # `listen` reports the death
            self.connection.sendall(task, getattr(socket, "MSG_NOSIGNAL", 0))

    def wake(self) -> None:
        self.give(frame(None))

    def pause(self) -> None:
        os.kill(self.pid, signal.SIGSTOP)

    def resume(self) -> None:
        os.kill(self.pid, signal.SIGCONT)


class ForkedCrew:
    spares = 0

    def __init__(self, model: Model, work: Work) -> None:
        self._model, self._work, self._board = model, work, Board(model.columns)
        self._selector = selectors.DefaultSelector()
        self._killed: list[int] = []
        model.by_column, model.entry_rows  # noqa: B018  # computed before any fork, so that all workers share them

    def pack(self, task: Task) -> bytes:
        return frame(task)

    def start(self) -> Child:
        ours, theirs = socket.socketpair()
        parent = os.getpid()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about the caller's threads, which workers never use
            pid = os.fork()
        if pid == 0:
            _serve(self._model, self._work, theirs, self._board, parent)
        theirs.close()
        child = _Forked(pid, ours)
        self._selector.register(ours, selectors.EVENT_READ, child)
        return child

    def listen(self, timeout: float) -> list[tuple[Child, list[Message] | str]]:
        heard: list[tuple[Child, list[Message] | str]] = []
        for key, _ in self._selector.select(timeout):
            try:
                heard.append((key.data, key.data.reader.read()))
            except EOFError:
                heard.append((key.data, self._bury(key.data)))
        return heard

    def fileno(self) -> int:
        """Readable when `listen` has something, for a caller that waits on other things too."""
        return self._selector.fileno()

    def share(self, values: Floats) -> None:
        self._board.write(values)

    def kill(self, child: Child) -> None:
        system.kill(child.pid)
        self._killed.append(child.pid)
        self._hang_up(child)

    def close(self) -> None:
        for pid in self._killed:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(pid, 0)
        self._killed.clear()
        self._selector.close()

    def _hang_up(self, child: Child) -> None:
        assert isinstance(child, _Forked)
        self._selector.unregister(child.connection)
        child.connection.close()

    def _bury(self, child: Child) -> str:
        """How a process that closed its line ended."""
        self._hang_up(child)
        try:
            return describe_exit(os.waitstatus_to_exitcode(os.waitpid(child.pid, 0)[1]))
        except ChildProcessError:  # the caller ignores SIGCHLD
            return "ended"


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


def _serve(model: Model, work: Work, connection: socket.socket, board: Board, parent: int) -> NoReturn:
    """Perform tasks until the coordinator goes away. Nothing of the parent's runs here, not even its exit handlers."""
    try:
        _detach(connection, parent)
        link = _SocketLink(connection, board)

        def step() -> None:
            task = link.receive()
            link.seen = 0.0
            link.send(work(model, task, link))

        serve_in_thread(step, _STACK_BYTES)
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
