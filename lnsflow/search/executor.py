"""Executors: where sub-MIPs are solved."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from lnsflow.model.model import Floats, Model
from lnsflow.search.link import Link
from lnsflow.search.processes import Processes
from lnsflow.search.task import Message, Task
from lnsflow.search.work import perform


class Workers(Protocol):
    """The workers of one search. At most `capacity` tasks run at once; paused and waiting ones do not count."""

    @property
    def capacity(self) -> int:
        """It may change in `poll` and `cancel`."""

    @property
    def takes_resumable(self) -> bool:
        """False while the only free workers are ones that cannot pause a task."""

    def submit(self, task: Task) -> int:
        """Start a task, and return the ticket that its messages carry."""

    def poll(self, timeout: float) -> list[tuple[int, Message]]:
        """The messages that have come, waiting up to `timeout` for the first. A lost task ends in a failed outcome."""

    def pause(self, ticket: int) -> None:
        """Stop a resumable task where it stands."""

    def resume(self, ticket: int) -> None:
        """Let a paused or waiting task go on."""

    def cancel(self, ticket: int) -> None:
        """End a task; no more of its messages come."""

    def share(self, values: Floats) -> None:
        """Offer a new best solution to the running solvers."""

    def close(self) -> None:
        """End every task and worker."""


class Executor(Protocol):
    """Starts the workers of a search on `model`, for the `workers` cores that the user grants."""

    def __call__(self, model: Model, workers: int) -> Workers: ...


@dataclass
class Local:
    """Processes on this machine, which share the model's memory. A crash or a hang costs only its move."""

    def __call__(self, model: Model, workers: int) -> Workers:
        return Processes(model, workers)


@dataclass
class Inline:
    """The search's own process, one sub-MIP at a time, for profilers. Nothing can pause or interrupt a solver here, so
    it suits no strategy with a `slice` or a tree; `debug=true` suits all.
    """

    def __call__(self, model: Model, workers: int) -> Workers:
        return _InlineWorkers(model, itertools.count())


class _InlineWorkers:
    capacity = 1
    takes_resumable = True

    def __init__(self, model: Model, tickets: Iterator[int]) -> None:
        self._model, self._tickets = model, tickets
        self._messages: list[tuple[int, Message]] = []

    def submit(self, task: Task) -> int:
        ticket = next(self._tickets)
        link = Link(lambda message: self._messages.append((ticket, message)))
        link.send(perform(self._model, task, link))
        return ticket

    def poll(self, timeout: float) -> list[tuple[int, Message]]:
        messages, self._messages = self._messages, []
        return messages

    def _nothing_runs(self, *_: object) -> None:
        """Each task has ended by the time that `submit` returns."""

    pause = resume = cancel = share = close = _nothing_runs


class Debugging:
    """What `debug=true` uses: `Inline`, but for a host's solver. That must stand still at each stop, in a process."""

    def __call__(self, model: Model, workers: int) -> Workers:
        return _DebugWorkers(model)


class _DebugWorkers(Processes):
    def __init__(self, model: Model) -> None:
        super().__init__(model, 1)
        self._inline = _InlineWorkers(model, self._tickets)

    def submit(self, task: Task) -> int:
        return super().submit(replace(task, debug=False)) if task.resumable else self._inline.submit(task)

    def poll(self, timeout: float) -> list[tuple[int, Message]]:
        return self._inline.poll(timeout) or super().poll(timeout)
