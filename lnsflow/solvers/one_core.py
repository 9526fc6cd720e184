"""Keeps a back end's threads within the one core that its worker stands for."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def one_core(wanted: bool = True) -> Iterator[None]:
    """Threads started inside the block share the core that the caller is on. Only Linux offers this."""
    if not wanted or not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {ctypes.CDLL(None).sched_getcpu()})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
