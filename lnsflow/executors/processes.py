"""The coordinator's side of forked worker processes."""

import contextlib
import itertools
import os
import selectors
import signal
import socket
import warnings
from dataclasses import dataclass

from lnsflow.errors import blame
from lnsflow.executors.wire import Reader, frame
from lnsflow.executors.worker import Board, serve
from lnsflow.model.model import Floats, Model
from lnsflow.search.task import Message, Task, Waiting
from lnsflow.solvers.protocol import Outcome, Status


@dataclass(eq=False)
class _Process:
    pid: int
    connection: socket.socket
    reader: Reader
    ticket: int | None = None
    waiting: bool = False


class Processes:
    """Forks a process whenever none is idle. A paused task keeps its process, stopped by SIGSTOP, so any back end can
    be paused without its help, and `capacity` cores serve any number of long solves.
    """

    takes_resumable = True

    def __init__(self, model: Model, capacity: int) -> None:
        self.capacity = capacity
        self._model, self._board = model, Board(model.columns)
        self._selector = selectors.DefaultSelector()
        self._tickets = itertools.count()
        self._busy: dict[int, _Process] = {}
        self._idle: list[_Process] = []
        self._killed: list[int] = []
        model.by_column, model.entry_rows  # noqa: B018  # computed before any fork, so that all workers share them

    def submit(self, task: Task) -> int:
        with blame(task.solver):
            payload = frame(task)
        # A process that has solved sub-MIPs has its back ends loaded, so a long task does not take it away.
        process = self._idle.pop() if self._idle and not task.resumable else self._fork()
        process.ticket = ticket = next(self._tickets)
        self._busy[ticket] = process
        self._send(process, payload)
        return ticket

    def poll(self, timeout: float) -> list[tuple[int, Message]]:
        heard: list[tuple[int, Message]] = []
        for key, _ in self._selector.select(max(timeout, 0.0)):
            process: _Process = key.data
            ticket = process.ticket
            try:
                messages = process.reader.read()
            except EOFError:
                messages = [Outcome(Status.NOTHING, error=f"its process {self._bury(process)}")]
            else:
                self._note(process, messages)
            if ticket is not None:
                heard += [(ticket, message) for message in messages]
        return heard

    def fileno(self) -> int:
        """Readable when `poll` has something, for a caller that waits on other things too."""
        return self._selector.fileno()

    def pause(self, ticket: int) -> None:
        if ticket in self._busy:
            os.kill(self._busy[ticket].pid, signal.SIGSTOP)

    def resume(self, ticket: int) -> None:
        if (process := self._busy.get(ticket)) is None:
            return
        os.kill(process.pid, signal.SIGCONT)
        if process.waiting:
            process.waiting = False
            self._send(process, frame(None))

    def cancel(self, ticket: int) -> None:
        if ticket in self._busy:
            self._kill(self._busy[ticket])

    def share(self, values: Floats) -> None:
        self._board.write(values)

    def close(self) -> None:
        for process in [*self._busy.values(), *self._idle]:
            self._kill(process)
        for pid in self._killed:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(pid, 0)
        self._killed.clear()
        self._selector.close()

    def _fork(self) -> _Process:
        ours, theirs = socket.socketpair()
        parent = os.getpid()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about the caller's threads, which workers never use
            pid = os.fork()
        if pid == 0:
            serve(self._model, theirs, self._board, parent)
        theirs.close()
        process = _Process(pid, ours, Reader(ours))
        self._selector.register(ours, selectors.EVENT_READ, process)
        return process

    def _send(self, process: _Process, payload: bytes) -> None:
        with contextlib.suppress(ConnectionError):  # `poll` reports the death
            process.connection.sendall(payload, getattr(socket, "MSG_NOSIGNAL", 0))

    def _note(self, process: _Process, messages: list[Message]) -> None:
        for message in messages:
            process.waiting |= isinstance(message, Waiting)
            if isinstance(message, Outcome) and process.ticket is not None:
                if len(self._idle) >= self.capacity:
                    self._kill(process)
                    return
                os.kill(process.pid, signal.SIGCONT)  # it may have been paused just after its last message
                del self._busy[process.ticket]
                process.ticket = None
                self._idle.append(process)

    def _forget(self, process: _Process) -> None:
        self._selector.unregister(process.connection)
        process.connection.close()
        if process.ticket is None:
            self._idle.remove(process)
        else:
            del self._busy[process.ticket]

    def _kill(self, process: _Process) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGKILL)
        self._killed.append(process.pid)
        self._forget(process)

    def _bury(self, process: _Process) -> str:
        """How a process that closed its line ended."""
        self._forget(process)
        try:
            code = os.waitstatus_to_exitcode(os.waitpid(process.pid, 0)[1])
        except ChildProcessError:  # the caller ignores SIGCHLD
            return "ended"
        return f"was ended by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
