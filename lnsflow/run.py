"""One whole run: read the model, search, write the run folder and track it."""

import time
import traceback
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lnsflow.config.node import to_node, to_plain
from lnsflow.config.options import Options, build_options, lazy_function
from lnsflow.config.prepared import Strategies
from lnsflow.config.registry import Registry
from lnsflow.errors import InputError, UnsavedError, describe_failure
from lnsflow.executors.local import Debugging
from lnsflow.formats.models import read_model
from lnsflow.model.model import Floats, Model
from lnsflow.search.endings import INTERRUPTED, PROOFS, TIME_LIMIT, Ending
from lnsflow.search.engine import Search
from lnsflow.search.events import Improvement, Listener
from lnsflow.search.lazy import LazyRows
from lnsflow.search.memory import Memory
from lnsflow.search.result import Result
from lnsflow.search.settings import Settings
from lnsflow.search.strategy import Strategy

if TYPE_CHECKING:
    from lnsflow.workflows.problem import Problem


class RunListener(Listener):
    """Also hears what happens around the search."""

    def opened(self, model: Model, folder: Path | None) -> None:
        """The model is read, and the search is about to begin."""

    def finished(self, result: Result, folder: Path | None) -> None:
        """The files are final. Tracking may take a little longer."""


class _LastImprovement(Listener):
    """Enough for a result, should an interrupt or an error keep the engine from returning its own."""

    best: Improvement | None = None

    def improved(self, improvement: Improvement) -> None:
        self.best = improvement

    def result(self, model: Model, seconds: float) -> Result:
        if self.best is None:
            return Result("unknown", seconds=seconds)
        values = dict(zip(model.names, self.best.values.tolist(), strict=True))
        return Result("feasible", self.best.objective, seconds=seconds, values=values)


def run(
    config: Mapping[str, Any],
    *,
    began: float,
    listeners: Sequence[Listener] = (),
    should_stop: Callable[[], bool] = lambda: False,
    strategies: Strategies | None = None,
    model: Model | None = None,
    start: Floats | Memory | None = None,
    unused: Container[str] = (),
    lazy: LazyRows | None = None,
    write_files: bool = True,
    must_save: bool = False,
    interruptible: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Result:
    """Run `config`, as `compose_config` gives it, in silence. `began` is `time.monotonic()` at the clock's zero.

    `strategies`, `model`, `start` and `lazy` stand in for what `config` names. Variables in `unused` are passed over.
    Reading and searching happen inside `interruptible()`, where a `KeyboardInterrupt` still leads to the final files.
    Raises `InputError`, and with `must_save`, `UnsavedError` if no folder takes the solution.
    """
    watchers = [each for each in listeners if isinstance(each, RunListener)]

    warnings: list[str] = []

    def warn(message: str) -> None:
        warnings.append(message)
        for listener in listeners:
            listener.warned(message)

    node = to_node(config)
    strategies = strategies or Strategies(node, Registry(config["plugin"]))
    registry = strategies.registry
    options = build_options(node, registry)
    has_start = start is not None or options.start is not None
    ready = {has_start: strategies(has_start)}

    def build(with_start: bool) -> Strategy:
        return ready.pop(with_start, None) or strategies(with_start)

    for message in (*registry.problems, *ready[has_start].warnings):
        warn(message)
    function = lazy_function(options, registry, warn) if lazy is None else None
    result = failure = folder = tracker = problem = None
    try:
        with interruptible():
            model = _read_model(options.model, warn) if model is None else model
            starts, memory, problem = _read_starts_and_request(options, model, start, unused, warn)
    except KeyboardInterrupt:
        warn("the run ended while its input was still being read")
        result = INTERRUPTED.of(Result("unknown", seconds=time.monotonic() - began, interrupted=True))
    if model is None:
        model = Model.build([], name=Path(str(options.model)).name)

    if write_files:
        from lnsflow.tracking.folder import RunFolder
        from lnsflow.tracking.provenance import provenance_of

        levels, plain = problem.shown_levels if problem else (), to_plain(config, by_name=True)
        provenance = provenance_of(registry)
        folder = RunFolder(options.output, model, plain, warn=warn, levels=levels, provenance=provenance, began=began)
        for message in warnings:
            folder.warned(message)
        if options.tracking == "mlflow":
            from lnsflow.tracking.tracker import Tracker

            tracker = Tracker(folder.path, warn=warn)
    if result is None:
        for watcher in watchers:
            watcher.opened(model, folder.path if folder else None)
        workers = int(options.workers)
        executor = Debugging() if options.debug else options.executor
        settings = Settings(
            executor, options.time_limit, workers, options.seed, options.deterministic, began, options.debug
        )
        lazy = LazyRows(function, model) if function else lazy
        settings = replace(settings, lazy=lazy)

        def must_stop() -> bool:
            return should_stop() or (lazy is not None and lazy.error is not None)

        last = _LastImprovement()
        last_words: list[Callable[[], None]] = []
        path = folder.path if folder else None
        settings = replace(settings, folder=path, names_freed=options.write_freed, afterwards=last_words.append)
        hearers = [each for each in (last, folder, tracker, *listeners) if each is not None]
        try:
            with nullcontext() if options.debug else interruptible():  # a debugger may stay past the time limit
                if problem is None:
                    search = Search(build, memory)
                    result = search.run(model, settings, starts=starts, listeners=hearers, should_stop=must_stop)
                    result = replace(result, _memory=search.memory)
                else:
                    from lnsflow.workflows.workflow import run_workflow

                    result = run_workflow(problem, build, memory, settings, hearers, must_stop)
            for work in last_words:
                work()
        except KeyboardInterrupt:
            result = result or INTERRUPTED.of(replace(last.result(model, time.monotonic() - began), interrupted=True))
        except Exception as error:
            result, failure = last.result(model, time.monotonic() - began), error
        if failure is None and lazy is not None and lazy.error is not None:
            result, failure = replace(result, interrupted=False), _blamed(lazy.error, function, options)
        if failure is not None:
            summary = f"{type(failure).__name__}: {failure}"
            result = Ending("error", summary).of(replace(result, error=str(failure)))
            for hearer in hearers:
                hearer.failed(summary, "".join(traceback.format_exception(failure)))
        if result.status == "infeasible" and options.find_conflict:
            from lnsflow.diagnosis.conflicts import find_conflict

            demands = problem.demands if problem else model
            conflict = find_conflict(lazy.pooled.added_to(demands) if lazy else demands, settings, should_stop, hearers)
            result = replace(result, conflict=conflict, seconds=time.monotonic() - began)
    if result.interrupted and not should_stop() and result.seconds >= options.time_limit:
        result = replace(result, interrupted=False)  # only the time limit, enforced on a stage that hung
        result = PROOFS.get(result.status, TIME_LIMIT).of(result)

    if folder is not None:
        folder.finish(result)
    try:
        for watcher in watchers:
            watcher.finished(result, folder.path if folder else None)
    finally:
        if tracker is not None:
            tracker.finish(result.interrupted, should_stop, folder.path if folder else None)
    if must_save and folder is not None and folder.unsaved is not None:
        raise UnsavedError(folder.path, folder.unsaved) from failure
    if failure is not None:
        raise failure
    return result


def _blamed(error: Exception, function: object, options: Options) -> Exception:
    """What a lazy function raised. If it is a plugin's, the fault is in the input, and not ours."""
    if function is None or isinstance(error, InputError):
        return error
    failure = InputError(f"the lazy function {describe_failure(function, error, options.lazy)}")
    failure.__cause__ = error
    return failure


def _read_starts_and_request(
    options: Options, model: Model, start: Floats | Memory | None, unused: Container[str], warn: Callable[[str], None]
) -> tuple[list[Floats], Memory, "Problem | None"]:
    """A start is values, or else the memory of an earlier run. There is a problem only if one search will not do."""
    in_a_file = start is None and options.start is not None
    if start is None and options.start is not None:
        from lnsflow.formats.starts import read_start
        from lnsflow.tracking.memory_file import read_memory

        start = read_memory(options.start, warn) or read_start(options.start, model, warn, unused=unused)
    starts, memory = ([], start) if isinstance(start, Memory) else ([] if start is None else [start], Memory())
    if memory.solutions and model.index.keys().isdisjoint(memory.names):
        warn("the start shares no variable with the model, so only what its search learned is used")
    if not (options.request or model.levels):
        return starts, memory, None
    from lnsflow.workflows.problem import pose
    from lnsflow.workflows.request import read_request

    request = read_request(model, warn, unused, **options.request)
    if in_a_file and request.counts_changes:  # solution files leave their zeros out
        starts = [np.nan_to_num(each) for each in starts]
    return starts, memory, pose(model, request, [*starts, *memory.starts_for(model)], warn)


def _read_model(path: str | None, warn: Callable[[str], None]) -> Model:
    if path is None:
        raise InputError("no model is given; try `lnsflow MODEL.mps`, or `lnsflow --help`")
    if "," in path and not Path(path).exists() and Path(path.split(",")[0]).exists():
        raise InputError(f"there is no file {path!r}; to sweep over several models, add -m")
    return read_model(path, warn)
