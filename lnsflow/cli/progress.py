"""What a sweep shows: a line for each job that ends and, on a terminal, a bar."""

import os
import time
from collections.abc import Sequence

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.table import Column

from lnsflow.cli.text import number, say, warn
from lnsflow.sweep.jobs import SweepJob
from lnsflow.text import printable


class Forecast:
    """The time left, from the time limits and the share of them that jobs have used so far."""

    def __init__(self, budget: float, slots: int | None) -> None:
        self._budget, self.slots = budget, slots or 1
        self._allowed = self._used = 0.0

    def drop(self, time_limit: float, used: float | None) -> None:
        self._budget -= time_limit
        if used is not None:
            self._allowed, self._used = self._allowed + time_limit, self._used + used

    def left(self, running_for: float = 0.0) -> float:
        """`running_for` is the sum of the seconds that running jobs have had."""
        pace = self._used / self._allowed if self._allowed else 1.0
        return max(0.0, pace * self._budget - running_for) / self.slots


class SweepProgress:
    """Watches `total` jobs, which may come in several batches. With `quiet`, only failures get a line."""

    def __init__(self, total: int, budget: float, quiet: bool = False) -> None:
        self._total, self._done, self._quiet = total, 0, quiet
        self._forecast = Forecast(budget, 1)
        self._started: dict[SweepJob, float] = {}
        self._width = 0
        text = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
        console = Console()
        self._bar = Progress(
            BarColumn(24),
            MofNCompleteColumn(),
            text,
            console=console,
            auto_refresh=False,
            transient=True,
            expand=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=total)
        self._live = console.is_interactive and os.isatty(1)

    def began(self, jobs: Sequence[SweepJob], slots: int | None) -> None:
        self._forecast.slots = slots or 1
        self._width = min(60, max(len(job.name) for job in jobs))
        complete = [job for job in jobs if job.outcome]
        for job in complete:
            self._count(job)
        if not self._quiet:
            parts = [f"{len(jobs)} job{'s' * (len(jobs) != 1)}", *[f"{len(complete)} done before"] * bool(complete)]
            if len(complete) < len(jobs):
                workers = "/".join(map(str, sorted({job.config["workers"] for job in jobs})))
                parts += [f"{slots} at a time with workers={workers}", f"about {self.time_left()}"] if slots else []
            self.say(", ".join(parts))

    def ended(self, job: SweepJob) -> None:
        outcome = job.outcome
        assert outcome
        self._count(job)
        if outcome.status == "failed":
            self.warned(f"{job.name} failed: {outcome.error}")
        if not self._quiet:
            count = f"{self._done:>{len(str(self._total))}}/{self._total}"
            facts = f"{outcome.status:<11} {number(outcome.objective):>16} {outcome.seconds:7.1f} s"
            left = f"  {self.time_left()} left" if self._done < self._total and not self._live else ""
            self.say(f"{count}  {job.name:<{self._width}}  {facts}{left}")

    def ticked(self, running: Sequence[SweepJob]) -> None:
        self._started = {job: self._started.get(job, time.monotonic()) for job in running}
        self._forecast.slots = max(self._forecast.slots, len(running))  # a cluster does not say beforehand
        if self._live:
            names = printable("  ".join(job.name for job in running))
            self._bar.update(self._task, completed=self._done, description=f"{self.time_left()} left  {names}")
            self._bar.start()
            self._bar.console.show_cursor()  # or a killed sweep would leave it hidden
            self._bar.refresh()

    def warned(self, message: str) -> None:
        self.close()
        warn(message)

    def say(self, line: str = "") -> None:
        self.close()
        say(line)

    def close(self) -> None:
        """Take the bar away until the next tick."""
        if self._live:
            self._bar.stop()

    def time_left(self) -> str:
        seconds = round(self._forecast.left(sum(time.monotonic() - began for began in self._started.values())))
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    def _count(self, job: SweepJob) -> None:
        self._done += 1
        began = self._started.pop(job, None)
        used = job.outcome.seconds if job.outcome and job.outcome.complete else None
        if used is not None and began is not None:
            used = max(used, time.monotonic() - began)
        self._forecast.drop(job.config["time_limit"], used)
