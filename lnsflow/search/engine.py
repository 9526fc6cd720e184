"""Runs a strategy's phases on a model."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lnsflow.errors import StageError, blame
from lnsflow.model.formulation import formulate
from lnsflow.model.model import Floats, Model
from lnsflow.search.dispatch import Dispatcher
from lnsflow.search.events import Listener
from lnsflow.search.launch import Launcher
from lnsflow.search.ledger import Ledger
from lnsflow.search.phase import PhaseRun, holds
from lnsflow.search.result import Result
from lnsflow.search.settings import Settings
from lnsflow.search.strategy import Strategy

_GRACE = 0.25
"""How long past the time limit the search waits for solvers that report only at their end."""


def search(
    model: Model,
    strategy: Strategy,
    settings: Settings,
    *,
    start: Floats | None = None,
    listeners: Sequence[Listener] = (),
    should_stop: Callable[[], bool] = lambda: False,
) -> Result:
    """Stages learn as they run, so each call needs a freshly built `strategy`. `start` has NaN for values left out.

    An interrupt or a stage's failure still gives the result so far.
    """
    ledger = Ledger(formulate(model), strategy.pool, settings, listeners)
    interrupted = False
    try:
        if start is not None:
            ledger.take_start(start)
        with blame(settings.executor):
            workers = settings.executor(ledger.state.model, settings.workers)
        try:
            _run_phases(strategy, ledger, Launcher(Dispatcher(workers, ledger), ledger), should_stop)
        finally:
            workers.close()
    except KeyboardInterrupt:
        interrupted = True
    except StageError as error:
        ledger.error = str(error)
        ledger.warn(f"{error}; the search ends here")
    return ledger.result(interrupted or should_stop())


def _run_phases(strategy: Strategy, ledger: Ledger, launcher: Launcher, should_stop: Callable[[], bool]) -> None:
    settings, state, dispatcher = ledger.settings, ledger.state, launcher.dispatcher
    rng = np.random.default_rng(settings.seed)

    def ended() -> bool:
        if ledger.seconds() >= settings.time_limit or should_stop():
            return True
        if not launcher.may_stop:
            return False
        if ledger.settled or state.elapsed >= settings.budget:
            return True
        return bool(strategy.stop) and holds(strategy.stop, replace(state, phase_began=0.0, phase_moves=state.moves))

    for name, phase in strategy.phases.items():
        if not settings.deterministic:
            state.elapsed = ledger.seconds()
        PhaseRun(name, phase, ledger, launcher, rng, ended).run()
    while (
        settings.time_limit <= ledger.seconds() < settings.time_limit + _GRACE
        and any(not flight.task.resumable for flight in dispatcher.running.values())
        and not should_stop()
    ):
        dispatcher.wait()
    if settings.deterministic and ledger.seconds() >= settings.time_limit:
        ledger.warn(f"the clock ended this deterministic run; to repeat it, set strategy.stop.moves={state.moves}")
    dispatcher.wait(0.0)
    for flight in list(dispatcher.running.values()):
        dispatcher.cancel(flight)
