"""How many workers one coordinator can feed: record a real run, then replay its answers with no time between them."""

import argparse
import cProfile
import itertools
import os
import pickle
import pstats
import statistics
import tempfile
import time
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from experiments.racing.models import choose_models
from lnsflow.config.compose import compose_config
from lnsflow.executors.processes import Processes
from lnsflow.executors.wire import frame
from lnsflow.formats.models import read_model
from lnsflow.model.model import Floats, Model
from lnsflow.report.table import Cell, Number, Table
from lnsflow.run import run
from lnsflow.search.executor import Executor
from lnsflow.search.task import Message, Task, Waiting
from lnsflow.solvers.protocol import Outcome, Status


@dataclass
class Turn:
    """What a task said while it had a worker. Its times are on that process's CPU clock."""

    kind: str
    pid: int
    began: float
    seconds: float = 0.0
    messages: list[Message] = field(default_factory=list)


def kind_of(task: Task, model: Model) -> str:
    """Tasks of one kind can stand in for each other. A sub-MIP's bound must not be taken for the whole model's."""
    if task.resumable:
        return repr(task.solver)
    return "whole" if task.restriction.keeps_all_of(model) else "part"


def cpu_seconds(pid: int) -> float:
    """0 for a process that is gone."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return 0.0
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Recorder(Processes):
    """Real workers. Each turn that ends is added to `turns`."""

    def __init__(self, model: Model, capacity: int, turns: list[Turn]) -> None:
        super().__init__(model, capacity)
        self._turns, self._open = turns, dict[int, Turn]()

    def submit(self, task: Task) -> int:
        ticket = super().submit(task)
        pid = self._busy[ticket].pid
        self._open[ticket] = Turn(kind_of(task, self._model), pid, cpu_seconds(pid))
        return ticket

    def poll(self, timeout: float) -> list[tuple[int, Message]]:
        heard = super().poll(timeout)
        for ticket, message in heard:
            self._open[ticket].messages.append(message)
            if isinstance(message, Outcome | Waiting):
                self._end_turn(ticket)
        return heard

    def pause(self, ticket: int) -> None:
        super().pause(ticket)
        self._open[ticket].messages.append(Waiting())
        self._end_turn(ticket)

    def _end_turn(self, ticket: int) -> None:
        turn = self._open[ticket]
        turn.seconds = max(0.0, cpu_seconds(turn.pid) - turn.began)
        self._turns.append(turn)
        self._open[ticket] = Turn(turn.kind, turn.pid, turn.began + turn.seconds)


class Replayer:
    """Answers each task with the next recorded turn of its kind, round and round, one answer a poll. Both ways are
    pickled. `times` holds the recorded seconds of the answers given.
    """

    takes_resumable = True

    def __init__(self, model: Model, capacity: int, turns: Sequence[Turn]) -> None:
        self.capacity, self._model, self._tickets = capacity, model, itertools.count()
        self._recorded: defaultdict[str, deque[tuple[float, bytes]]] = defaultdict(deque)
        for turn in turns:
            self._recorded[turn.kind].append((turn.seconds, pickle.dumps(turn.messages, pickle.HIGHEST_PROTOCOL)))
        self.times: list[float] = []
        self._kinds: dict[int, str] = {}
        self._due: deque[int] = deque()

    def submit(self, task: Task) -> int:
        frame(task)
        ticket = next(self._tickets)
        self._kinds[ticket] = kind_of(task, self._model)
        self._due.append(ticket)
        return ticket

    def poll(self, timeout: float) -> list[tuple[int, Message]]:
        if not self._due:
            return []
        ticket = self._due.popleft()
        if not (recorded := self._recorded[self._kinds[ticket]]):
            return [(ticket, Outcome(Status.NOTHING))]
        seconds, messages = recorded[0]
        recorded.rotate(-1)
        self.times.append(seconds)
        return [(ticket, message) for message in pickle.loads(messages)]

    def resume(self, ticket: int) -> None:
        self._due.append(ticket)

    def cancel(self, ticket: int) -> None:
        if ticket in self._due:
            self._due.remove(ticket)

    pause = cancel

    def share(self, values: Floats) -> None:
        """No solver runs."""

    def close(self) -> None:
        """No worker runs."""


def coordinator_seconds(model: Model, executor: Executor, seconds: float, stop: Callable[[], bool]) -> float:
    """The CPU time of this process in a run of `auto` that writes its folder."""
    with tempfile.TemporaryDirectory() as folder:
        config = compose_config([f"time_limit={seconds}", "workers=1", "tracking=none"])
        config |= {"output": f"{folder}/run", "executor": {"use": executor}}
        before = time.process_time()
        run(config, began=time.monotonic(), model=model, should_stop=stop)
        return time.process_time() - before


def measure(
    model: Model, seconds: float, workers: int, moves: int, profile: cProfile.Profile | None
) -> list[float | None]:
    """The figures of one row of the table."""
    turns: list[Turn] = []
    children = sum(os.times()[2:4])
    live = coordinator_seconds(model, lambda model, cores: Recorder(model, cores, turns), seconds, lambda: False)
    core_share = (live + sum(os.times()[2:4]) - children) / seconds
    replayers: list[Replayer] = []

    def replayer(model: Model, _: int) -> Replayer:
        replayers.append(Replayer(model, workers, turns))
        return replayers[0]

    replay = (model, replayer, 600, lambda: any(len(each.times) >= moves for each in replayers))
    spent = profile.runcall(coordinator_seconds, *replay) if profile else coordinator_seconds(*replay)
    if not (times := replayers[0].times):
        return [len(turns), 0, None, None, None, None]
    worker, coordinator = statistics.fmean(times), spent / len(times)
    return [len(turns), len(times), 1e3 * worker, 1e3 * coordinator, worker / coordinator, 100 * core_share]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["hard"], help="as for the race")
    parser.add_argument("--seconds", type=float, default=30, help="of the recorded run")
    parser.add_argument("--workers", type=int, default=64, help="moves in flight during the replay")
    parser.add_argument("--moves", type=int, default=1000, help="answers in the replay")
    parser.add_argument("--profile", action="store_true", help="show where the replays spend time; it slows them")
    options = parser.parse_args(arguments)
    profile = cProfile.Profile() if options.profile else None
    columns = {"recorded": "d", "replayed": "d", "worker, ms": ".0f", "coordinator, ms": ".2f", "workers fed": ".0f"}
    columns |= {"share of a core, %": ".0f"}
    rows: list[list[Cell]] = []
    with tempfile.TemporaryDirectory() as folder:
        for instance in choose_models(options.models, Path(folder)):
            model = read_model(str(instance.path), print)
            figures = measure(model, options.seconds, options.workers, options.moves, profile)
            rows.append([instance.name, *map(Number, figures, columns.values())])
    print(Table(f"Replays of {options.seconds:g} s of auto", ["model", *columns], rows).markdown())
    if profile:
        pstats.Stats(profile).sort_stats("cumulative").print_stats("lnsflow", 60)


if __name__ == "__main__":
    main()
