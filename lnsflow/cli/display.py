"""What a run shows: its progress, and then each move's totals and the result."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lnsflow.cli.text import number, say, shortest, table, warn, write
from lnsflow.model.model import Model
from lnsflow.model.solution import relative_gap
from lnsflow.run import RunListener
from lnsflow.search.events import Improvement, MoveRecord
from lnsflow.search.result import Result
from lnsflow.text import printable

_OUTCOMES = ("optimal", "found", "infeasible", "nothing", "failed")
_ROW = "{:>8}  {:>16}  {:>16}  {:>7}  {}"
_REDRAW_EVERY = 0.1
_ERASE_LINE = "\r\x1b[K"


class Display(RunListener):
    """Prints a line for each improvement. If `live`, a last line that is redrawn shows the present state.

    With `quiet`, only warnings and the verdict are printed.
    """

    def __init__(self, config: Mapping[str, Any], live: bool, quiet: bool = False) -> None:
        self._config, self._quiet = config, quiet
        self._live = live and not quiet and os.environ.get("TERM") != "dumb"
        self._objective: float | None = None
        self._bound: float | None = None
        self._moves, self._latest = 0, ""
        self._drawn_at = -math.inf

    def opened(self, model: Model, folder: Path | None) -> None:
        if self._quiet:
            return
        config, sense = self._config, "maximise" if model.maximize else "minimise"
        sizes = f"{model.columns:,} variables ({model.integer.sum():,} integer), {model.rows:,} rows"
        say(f"{model.name}: {sense}, {sizes}, {model.matrix.nnz:,} nonzeros")
        settings = f"time_limit={config['time_limit']:g} workers={config['workers']} seed={config['seed']}"
        say(f"strategy={config['strategy']['name']} {settings} output={shortest(folder)}")
        say()
        say(_ROW.format("seconds", "objective", "bound", "gap", "found by"))

    def improved(self, improvement: Improvement) -> None:
        self._objective, self._bound = improvement.objective, improvement.bound
        if not self._quiet:
            self._erase()
            say(self._row(improvement.seconds, improvement.source))

    def bounded(self, seconds: float, bound: float) -> None:
        self._bound = bound

    def moved(self, record: MoveRecord) -> None:
        self._moves, self._latest = self._moves + 1, record.move
        self.ticked(record.seconds)

    def warned(self, message: str) -> None:
        self._erase()
        warn(message)

    def ticked(self, seconds: float) -> None:
        if self._live and seconds >= self._drawn_at + _REDRAW_EVERY:
            self._drawn_at = seconds
            line = printable(self._row(seconds, f"... move {self._moves}: {self._latest}" if self._moves else "..."))
            write(_ERASE_LINE + line[: _width() - 1])

    def finished(self, result: Result, folder: Path | None) -> None:
        if self._quiet:
            say(verdict(result))
            return
        self._erase()
        for line in ["", *closing_table(result), "", verdict(result)] if result.moves else ["", verdict(result)]:
            say(line)
        if folder is not None:
            say(f"files: {shortest(folder)}")

    def _row(self, seconds: float, note: str) -> str:
        gap = None if self._objective is None or self._bound is None else relative_gap(self._objective, self._bound)
        return _ROW.format(f"{seconds:.2f}", number(self._objective), number(self._bound), _percent(gap), note)

    def _erase(self) -> None:
        if self._drawn_at > -math.inf:
            write(_ERASE_LINE)
            self._drawn_at = -math.inf


def closing_table(result: Result) -> list[str]:
    """Each move's calls, time, outcomes and gain."""
    outcomes = [
        name for name in _OUTCOMES if name != "failed" or any(each.outcomes[name] for each in result.moves.values())
    ]
    rows = [["phase", "move", "calls", "seconds", *outcomes, "improved", "gain"]]
    for (phase, move), totals in result.moves.items():
        counts = (str(totals.outcomes[name]) for name in outcomes)
        seconds, gain = f"{totals.seconds:.2f}", f"{totals.gain:.6g}"
        rows.append([phase, move, str(totals.calls), seconds, *counts, str(totals.improvements), gain])
    return table(rows, left=2)


def verdict(result: Result) -> str:
    facts = [f"objective {number(result.objective)}" if result.objective is not None else "no solution"]
    facts += [f"bound {number(result.bound)}"] if result.bound is not None else []
    facts += [f"gap {_percent(result.gap)}"] if result.gap is not None else []
    facts += [f"start {number(result.start_objective)}"] if result.start_objective is not None else []
    facts += [f"{'interrupted ' * result.interrupted}after {result.seconds:.2f} s"]
    return f"{result.status}: {', '.join(facts)}"


def _percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.2%}"


def _width() -> int:
    try:
        return os.get_terminal_size().columns or 80
    except OSError:
        return 80
