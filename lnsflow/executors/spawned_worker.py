"""The life of a worker that is a new interpreter. It reads orders from its input, and answers on its output."""

import os
import pickle
import queue
import signal
import threading
from enum import IntEnum, auto
from typing import Any, BinaryIO, NoReturn

from lnsflow import system
from lnsflow.executors.crew import load_back_ends, serve_in_thread
from lnsflow.executors.wire import CHUNK, Decoder, frame, pickle_with_code, write_all
from lnsflow.model.model import Floats
from lnsflow.search.link import Link
from lnsflow.search.task import Message
from lnsflow.solvers.protocol import Outcome, Status

GREETING = b"lnsflow worker\n"
"""What comes before it was printed as Python started. After it come pickled messages, and None as each task begins."""
_STACK_BYTES = 64 << 20
"""Windows charges all of it to the process at once."""


class Order(IntEnum):
    SETUP = auto()
    TASK = auto()
    WAKE = auto()
    BEST = auto()
    HOLD = auto()
    """Where a process cannot be suspended: stand still at the solver's next call to the link."""


class _PipeLink(Link):
    def __init__(self, orders: BinaryIO, answers: BinaryIO) -> None:
        super().__init__(self._send)
        self._orders, self._answers = orders, answers
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._lock = threading.Lock()  # CP-SAT reports from its own threads
        self._free = threading.Event()
        self._free.set()
        self._best: Floats | None = None
        self._seen: Floats | None = None
        threading.Thread(target=self._read, daemon=True).start()

    def receive(self) -> Any:
        return self._inbox.get()

    def begin(self) -> None:
        self._seen = None
        write_all(self._answers, frame(None))

    def incumbent(self) -> Floats | None:
        self._free.wait()
        if (best := self._best) is self._seen:
            return None
        self._seen = best
        return None if best is None else best.copy()

    def wait(self) -> None:
        self.receive()

    def _send(self, message: Message) -> None:
        with self._lock:
            write_all(self._answers, frame(pickle_with_code(message)))
        self._free.wait()

    def _read(self) -> None:
        decoder = Decoder()
        try:
            while data := self._orders.read(CHUNK):
                for order, content in decoder.feed(data):
                    if order == Order.BEST:
                        self._best = content
                    elif order == Order.HOLD:
                        (self._free.clear if content else self._free.set)()
                    else:
                        self._inbox.put(content)
        finally:
            os._exit(0)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the coordinator decides when workers end
    answers = open(os.dup(1), "wb", buffering=0)  # noqa: SIM115
    with open(os.devnull, "wb") as nowhere:  # back ends print banners
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)
    write_all(answers, GREETING)
    link = _PipeLink(system.take_input(), answers)
    model, work = link.receive()

    def step() -> None:
        try:
            task = pickle.loads(link.receive())
        except Exception as error:
            link.begin()
            cause = f"a worker cannot load its solver ({type(error).__name__}: {error})"
            link.send(Outcome(Status.NOTHING, error=cause, unsupported=True))
            return
        if not task.resumable:
            load_back_ends()
        link.begin()
        link.send(work(model, task, link))

    serve_in_thread(step, _STACK_BYTES)
    os._exit(0)


if __name__ == "__main__":
    main()
