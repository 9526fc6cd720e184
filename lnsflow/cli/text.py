"""Plain terminal output in which a name from a file can never act as a control sequence."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from lnsflow.text import printable


def say(line: str = "", stream: TextIO | None = None) -> None:
    """Print one line at once."""
    write(printable(line) + "\n", stream)


def warn(message: str, stream: TextIO | None = None) -> None:
    say(f"lnsflow: warning: {message}", stream or sys.stderr)


def write(text: str, stream: TextIO | None = None) -> None:
    """A closed pipe or a full disk must not end a search, so the stream's output is dropped from then on."""
    stream = stream or sys.stdout
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def table(rows: Sequence[Sequence[str]], left: int = 1, gap: int = 2) -> list[str]:
    """Aligned lines. The first `left` columns are text, and the others numbers."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    padded = ([(cell.ljust if k < left else cell.rjust)(widths[k]) for k, cell in enumerate(row)] for row in cells)
    return [(" " * gap).join(row).rstrip() for row in padded]


def shortest(folder: Path | None) -> Path | None:
    return folder.relative_to(Path.cwd()) if folder and folder.is_relative_to(Path.cwd()) else folder


def number(value: float | None) -> str:
    return "-" if value is None else f"{value + 0.0:.10g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.2%}"
