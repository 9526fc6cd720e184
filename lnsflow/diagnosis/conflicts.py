"""The coordinator's side of the search for a conflict: a worker does it, so that the time limit holds."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np

from lnsflow.diagnosis.narrowing import narrow
from lnsflow.diagnosis.parts import Parts
from lnsflow.executors.processes import Processes
from lnsflow.model.conflict import Conflict
from lnsflow.model.model import Model
from lnsflow.model.restriction import Restriction
from lnsflow.search.dispatch import TICK
from lnsflow.search.events import Listener
from lnsflow.search.settings import Settings
from lnsflow.search.task import Narrowed, Task
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Limits, Outcome

_LEAST_SECONDS = 10.0
_TIMES_THE_PROOF = 5.0
"""Whoever grants an hour and has a proof in a minute should not wait out the hour."""


def find_conflict(
    model: Model, settings: Settings, should_stop: Callable[[], bool], listeners: Sequence[Listener]
) -> Conflict | None:
    """The smallest set that is proved infeasible before the time is up or the run is stopped."""
    spent = time.monotonic() - settings.began
    seconds = min(settings.time_limit - spent, max(_LEAST_SECONDS, _TIMES_THE_PROOF * spent))
    deadline, smallest, cause = time.monotonic() + seconds, None, "the time was too short"
    try:
        with closing(Processes(model, 1, narrow)) as workers:
            workers.submit(Task(Highs(), Restriction(), Limits(seconds), resumable=True))
            while time.monotonic() < deadline and not should_stop():
                for listener in listeners:
                    listener.ticked(time.monotonic() - settings.began)
                for _, message in workers.poll(TICK):
                    if isinstance(message, Narrowed):
                        smallest = message
                    elif isinstance(message, Outcome):
                        deadline, cause = 0.0, message.error or "no back end repeated the proof"
    except KeyboardInterrupt:
        cause = "the run was stopped"
    except OSError as error:
        cause = str(error)
    if smallest is None:
        cause = "the run was stopped" if should_stop() else cause
        for listener in listeners:
            listener.warned(f"no conflict was found that explains the infeasibility: {cause}")
        return None
    parts = Parts(model)
    kept = np.zeros(parts.constraints + 2 * model.columns, dtype=bool)
    kept[smallest.parts] = True
    return parts.conflict(kept, smallest.minimal)
