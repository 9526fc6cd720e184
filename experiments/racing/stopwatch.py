"""Runs one command on given CPUs under an outside clock, and leaves nothing of it running."""

import ctypes
import os
import resource
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.01
_PR_SET_CHILD_SUBREAPER = 36
_TICK = 1 / os.sysconf("SC_CLK_TCK")


@dataclass(frozen=True)
class Timing:
    """`seconds` is the limit, or the length of a shorter run. The shares are of the CPUs' time in those seconds."""

    lines: list[tuple[float, str]]
    """Each line that the watched file gained within the limit, with the seconds at which it was seen."""
    seconds: float
    exit_code: int | None
    """None if it had to be killed."""
    cpu_share: float
    foreign_share: float
    """What other processes and the hypervisor took."""
    peak_bytes: int
    """The largest resident size of any one of its processes. Linux starts the count at the caller's own peak."""


def time_command(
    command: Sequence[str], cpus: Sequence[int], limit: float, grace: float, log: Path, watched: Path
) -> Timing:
    """Kill whatever of `command` still runs `grace` seconds after `limit`.

    Call this once, in a process with no other children: it pins that process and makes it adopt orphans, so that
    not even a daemon escapes.
    """
    os.sched_setaffinity(0, cpus)
    if ctypes.CDLL(None, use_errno=True).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0):
        raise OSError(ctypes.get_errno(), "cannot adopt orphaned processes")
    streams = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 1, str(log), os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644),
        (os.POSIX_SPAWN_DUP2, 1, 2),
    ]
    tail, lines = _Tail(watched), []
    exit_codes: dict[int, int] = {}
    busy, own, began = _busy_seconds(cpus), time.process_time(), time.monotonic()
    try:
        child = os.posix_spawn(command[0], list(command), os.environ, file_actions=streams)
        while True:
            running = _reap(exit_codes)
            fresh, seconds = tail.read(), time.monotonic() - began
            lines += [(min(seconds, limit), line) for line in fresh]
            if seconds >= limit or not running:
                break
            time.sleep(min(POLL_SECONDS, limit - seconds))
        busy, own = _busy_seconds(cpus) - busy, time.process_time() - own
        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        used = ended.ru_utime + ended.ru_stime + sum(_descendants().values())
        while _reap(exit_codes) and time.monotonic() - began < limit + grace:
            time.sleep(POLL_SECONDS)
    finally:
        while _reap({}):
            for process in _descendants():
                with suppress(ProcessLookupError):
                    os.kill(process, signal.SIGKILL)
            time.sleep(POLL_SECONDS)
    offered = seconds * len(cpus)
    peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return Timing(lines, seconds, exit_codes.get(child), used / offered, max(busy - used - own, 0) / offered, peak)


class _Tail:
    """Reads the whole lines that a file gains. It need not exist yet."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0

    def read(self) -> list[str]:
        try:
            if self._path.stat().st_size <= self._position:
                return []
            with self._path.open("rb") as file:
                file.seek(self._position)
                whole, newline, _ = file.read().rpartition(b"\n")
        except FileNotFoundError:
            return []
        self._position += len(whole) + len(newline)
        return whole.decode(errors="replace").splitlines()


def _reap(exit_codes: dict[int, int]) -> bool:
    """Collect the children that have ended, and say whether any is left."""
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            exit_codes[ended[0]] = os.waitstatus_to_exitcode(ended[1])
    except ChildProcessError:
        return False
    return True


def _descendants() -> dict[int, float]:
    """Each process below this one, with its CPU seconds and those of the children that it has collected."""
    children: dict[int, list[tuple[int, float]]] = {}
    for name in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError):
            fields = Path("/proc", name, "stat").read_bytes().rpartition(b")")[2].split()
            children.setdefault(int(fields[1]), []).append((int(name), _TICK * sum(map(int, fields[11:15]))))
    found = children.pop(os.getpid(), [])
    for process, _ in found:
        found += children.pop(process, [])
    return dict(found)


def _busy_seconds(cpus: Sequence[int]) -> float:
    names = {f"cpu{cpu}" for cpu in cpus}
    rows = [row for row in map(str.split, Path("/proc/stat").read_text().splitlines()) if row[0] in names]
    return _TICK * sum(int(ticks) for row in rows for ticks in (*row[1:4], *row[6:9]))  # all but idle and iowait
