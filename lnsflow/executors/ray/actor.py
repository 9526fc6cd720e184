"""The life of a worker on a Ray cluster."""

import pickle
import queue
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from lnsflow.executors.crew import load_back_ends
from lnsflow.model.model import Floats, Model
from lnsflow.search.link import Link
from lnsflow.search.task import Message
from lnsflow.search.work import perform
from lnsflow.solvers.protocol import Outcome, Status


class Actor(Link):
    """Solves one task at a time. Tasks and messages come and go pickled, so the gateway needs no plugin."""

    _model: Model

    def __init__(self) -> None:
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        super().__init__(self._messages.put)
        self._best: Floats | None = None
        self._seen: Floats | None = None
        threading.stack_size(256 << 20)
        self._solving = ThreadPoolExecutor(1)  # always the same thread, as HiGHS keeps a pool for each

    def load(self, model: bytes) -> None:
        self._model = pickle.loads(model)
        self._model.by_column, self._model.entry_rows  # noqa: B018
        load_back_ends()

    def stay(self) -> None:
        """Never returns, so its caller learns at once of the actor's death."""
        threading.Event().wait()

    def perform(self, task: bytes) -> list[bytes]:
        """All messages at the end, which costs Ray far less than a stream."""
        return list(self.stream(task))

    def stream(self, task: bytes) -> Iterator[bytes]:
        self._seen = message = None
        self._solving.submit(self._solve, task)
        while not isinstance(message, Outcome):
            message = self._messages.get()
            yield pickle.dumps(message, pickle.HIGHEST_PROTOCOL)

    def share(self, values: Floats | None) -> None:
        self._best = values

    def incumbent(self) -> Floats | None:
        best = self._best
        if best is self._seen:
            return None
        self._seen = best
        return best

    def _solve(self, payload: bytes) -> None:
        try:
            task = pickle.loads(payload)
        except Exception as error:
            cause = f"a Ray node cannot load its solver ({type(error).__name__}: {error}); install it on every node"
            self.send(Outcome(Status.NOTHING, error=cause))
        else:
            self.send(perform(self._model, task, self))
