"""Turns signals into a request to stop, and enforces that request and the time limit on code that hangs."""

import math
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

from lnsflow.system import Alarm, stop_signals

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
        self._alarm = Alarm(INSIST_EVERY)

    def __enter__(self) -> Self:
        numbers = {*stop_signals(), self._alarm.number}
        if (hangup := getattr(signal, "SIGHUP", None)) and signal.getsignal(hangup) == signal.SIG_IGN:  # nohup
            numbers.remove(hangup)
        self._previous = {number: signal.signal(number, self._on_signal) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def should_stop(self) -> bool:
        return self._signalled_at is not None

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raise `KeyboardInterrupt` in a block that goes on after a signal or the deadline."""
        with self._alarm:
            self._watching = True
            self._set_timer()
            try:
                yield
            finally:
                self._watching = False

    def _set_timer(self) -> None:
        left = 0.0 if self.should_stop() else max(0.0, self.deadline - time.monotonic())
        if self._watching and math.isfinite(left):
            self._alarm.set(left + GRACE)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if os.getpid() != self._process:
            return  # a worker just forked, which the main process will end
        if self._alarm.raised(number):
            if self._watching:
                raise KeyboardInterrupt
        elif self._signalled_at is None:
            self._signalled_at = time.monotonic()
            self._set_timer()
        elif number == signal.SIGINT and time.monotonic() > self._signalled_at + ECHO:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.raise_signal(signal.SIGINT)
