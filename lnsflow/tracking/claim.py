"""How a run takes a folder for itself without harming another run, present or past."""

import contextlib
import fcntl
import itertools
import os
import re
import time
import weakref
from pathlib import Path

from lnsflow.formats.solutions import STYLES
from lnsflow.tracking import files

RECEIPTS = ".mlflow"
"""A line for each store and experiment that has recorded the folder."""


class FolderLock:
    """Held until `release` or the end of the process. Raises BlockingIOError if another holds the folder."""

    def __init__(self, folder: Path, kind: int = fcntl.LOCK_EX) -> None:
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        self.release = weakref.finalize(self, os.close, descriptor)
        try:
            fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            self.release()
            raise
        except OSError:
            pass  # some network file systems have no locks, which is no reason to refuse a run
        self._status = os.fstat(descriptor)
        _locks.add(self)

    def holds(self, folder: Path) -> bool:
        """False once the folder that was locked is no longer at this path."""
        return folder.exists() and os.path.samestat(self._status, folder.stat())


_locks: weakref.WeakSet[FolderLock] = weakref.WeakSet()


def _leave_locks_to_parent() -> None:
    for lock in list(_locks):
        lock.release()


os.register_at_fork(after_in_child=_leave_locks_to_parent)


def in_use(folder: Path) -> bool:
    try:
        FolderLock(folder, fcntl.LOCK_SH).release()
    except BlockingIOError:
        return True
    return False


def fresh_folder(parent: Path, label: str) -> Path:
    """Make a folder named by the time and `label`. If it cannot be made, whoever writes there finds out."""
    stem = time.strftime("%Y-%m-%d_%H-%M-%S_") + re.sub(r"[^\w.-]+", "_", label)[:60]
    for number in itertools.count(1):
        folder = parent / (stem if number == 1 else f"{stem}_{number}")
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True)
            break
        if not os.path.lexists(folder):
            break
    return folder


def styled_solution(style: str) -> str:
    return f"solution{STYLES[style]}"


def run_files(folder: Path) -> list[Path]:
    """The files in `folder` that a run writes. Its other files are the user's."""
    names = [files.RESULT, *files.COLUMNS, files.CONFIG, files.FACTS, files.ERRORS, RECEIPTS]
    names += map(styled_solution, STYLES)
    found = [*sorted((folder / files.POOL).glob("[0-9]*.sol")), *(folder / name for name in names)]
    return [path for path in found if path.is_file()]


def clear(folder: Path, overwrite: bool) -> Path | None:
    """Delete an earlier run's files, or else move them into a new subfolder and return it."""
    earlier = run_files(folder)
    if overwrite or not earlier:
        for path in earlier:
            path.unlink()
        return None
    aside = next(path for n in itertools.count(1) if not os.path.lexists(path := folder / f"{files.EARLIER}{n}"))
    for path in earlier:
        target = aside / path.relative_to(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
    return aside
