"""Turns signals into a request to stop, and enforces that request and the time limit on code that hangs."""

import math
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

GRACE = 0.4
"""Seconds that a run has to stop by itself."""
INSIST_EVERY = 1.0
ECHO = 0.05
"""Wrappers such as `timeout` send one signal twice, to the process and to its group."""


class Interrupts:
    """Holds the signal handlers while entered. `deadline` is the time limit on `time.monotonic()`."""

    def __init__(self) -> None:
        self.deadline = math.inf
        self._signalled_at: float | None = None
        self._watching = False
        self._previous: dict[int, Any] = {}
        self._process = os.getpid()

    def __enter__(self) -> Self:
        handlers = {signal.SIGINT: self._on_signal, signal.SIGTERM: self._on_signal, signal.SIGALRM: self._on_timer}
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
            handlers[signal.SIGHUP] = self._on_signal
        self._previous = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def should_stop(self) -> bool:
        return self._signalled_at is not None

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raise `KeyboardInterrupt` in a block that goes on after a signal or the deadline."""
        self._watching = True
        self._set_timer()
        try:
            yield
        finally:
            self._watching = False
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _set_timer(self) -> None:
        left = 0.0 if self.should_stop() else max(0.0, self.deadline - time.monotonic())
        if self._watching and math.isfinite(left):
            signal.setitimer(signal.ITIMER_REAL, min(left, 1e8) + GRACE, INSIST_EVERY)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if os.getpid() != self._process:
            return  # a worker just forked, which the main process will end
        if self._signalled_at is None:
            self._signalled_at = time.monotonic()
            self._set_timer()
        elif number == signal.SIGINT and time.monotonic() > self._signalled_at + ECHO:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)

    def _on_timer(self, number: int, frame: FrameType | None) -> None:
        if self._watching:
            raise KeyboardInterrupt
