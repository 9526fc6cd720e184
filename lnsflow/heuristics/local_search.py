"""Local-MIP (Lin, Zou and Cai 2024): a weighted local search on the rows, which needs no LP."""

import importlib.util
import threading
import time
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from lnsflow.model.claims import Claim, Verdict
from lnsflow.model.model import Floats, Model
from lnsflow.parameters import param
from lnsflow.solvers.answers import UnsupportedError, conclude, refuse_indicators
from lnsflow.solvers.cp_sat import CpSat
from lnsflow.solvers.lp import complete, mended
from lnsflow.solvers.protocol import Backend, Job, Outcome

_POLL_SECONDS = 0.01
_LP_SECONDS = 2.0


@dataclass
class LocalSearch(Backend):
    """Local-MIP's local search, from the hint if there is one. An LP then improves the continuous values. It proves
    nothing. `parameters` are its setters without `set_`. Where it is not installed, CP-SAT's local search stands in.
    """

    after_first: float | None = param(None, "Stop this many seconds after the first solution", at_least=0)

    refused_limits = ("nodes", "stall_nodes")
    repeatable = False

    def __call__(self, job: Job) -> Outcome:
        if importlib.util.find_spec("localmip_py") is None:
            return self._by_cp_sat(job)
        refuse_indicators(job.model)
        try:
            search = self._set_up(job)
        except RuntimeError as error:
            if "infeasible" not in str(error):
                raise
            return conclude(job, [], 0.0, Claim(Verdict.ENDED))
        began = time.perf_counter()
        thread = threading.Thread(target=search.run, daemon=True)
        thread.start()
        try:
            best = self._watch(job, search, thread)
        finally:
            while thread.is_alive():  # a request made before the search has begun is lost
                search.terminate()
                thread.join(_POLL_SECONDS)
        spent = time.perf_counter() - began
        points = [] if best is None else [best]
        if best is not None and not job.model.integer.all():
            moved = job.hint is None or not np.array_equal(best[job.model.integer], job.hint[job.model.integer])
            if moved and (completed := complete(job.model, best, _LP_SECONDS)) is not None:
                points.append(completed)
        return conclude(job, points, spent, Claim(Verdict.STOPPED))

    def _by_cp_sat(self, job: Job) -> Outcome:
        if self.parameters:
            raise UnsupportedError("parameters need Local-MIP: pip install localmip")
        limits = job.limits if self.after_first is None else replace(job.limits, solutions=1)
        return CpSat(lean=True, parameters={"use_ls_only": True})(replace(job, limits=limits))

    def _set_up(self, job: Job) -> Any:
        import localmip_py

        search = localmip_py.LocalMIP(_prepare(job.model))
        settings = {"log_obj": False, "random_seed": job.seed + 1, "time_limit": 1e7} | self.parameters
        for name, value in settings.items():
            try:
                getattr(search, f"set_{name}")(value)
            except (AttributeError, TypeError, ValueError):
                raise UnsupportedError(f"Local-MIP has no parameter {name!r} that takes the value {value!r}") from None
        if job.hint is not None:
            hint = job.hint.tolist()

            def start(context: Any) -> None:
                values = context.current_values
                for column, value in enumerate(hint):
                    values[column] = value

            search.set_start_cbk(start)
        return search

    def _watch(self, job: Job, search: Any, thread: threading.Thread) -> Floats | None:
        """Local-MIP has no callback for solutions, so look now and then. CPU time counts, as it may be paused."""
        end = time.process_time() + (job.limits.seconds or np.inf)
        best, seen, count, pause = None, np.inf, 0, _POLL_SECONDS
        running = True
        while running and count < (job.limits.solutions or np.inf):
            thread.join(pause)
            running = thread.is_alive() and time.process_time() < end
            if not search.is_feasible() or search.get_obj_value() >= seen:
                continue
            began = time.thread_time()
            objective = search.get_obj_value()
            point = mended(job.model, np.array(search.get_solution()), _LP_SECONDS)  # it may have changed while read
            if point is not None:
                best, seen = point, objective
                if job.model.objective(point) <= job.cutoff:
                    count += 1
                    job.channel.solution(point)
                    if self.after_first is not None:
                        end = min(end, time.process_time() + self.after_first)
            pause = max(3 * _POLL_SECONDS, 20 * (time.thread_time() - began))
        return best


@lru_cache(maxsize=1)
def _prepare(model: Model) -> Any:
    import localmip_py

    builder, kinds = localmip_py.ModelBuilder(), localmip_py.VarType
    kind_of = (kinds.real, kinds.general_integer, kinds.binary)
    codes = model.integer.astype(int) + (model.binary & (model.lower < model.upper))
    columns = zip(model.lower.tolist(), model.upper.tolist(), model.cost.tolist(), codes.tolist(), strict=True)
    for column, (lower, upper, cost, code) in enumerate(columns):
        builder.add_var(f"x{column}", max(lower, -1e20), min(upper, 1e20), cost, kind_of[code])
    indices, data, starts = model.matrix.indices.tolist(), model.matrix.data.tolist(), model.matrix.indptr.tolist()
    sides = zip(model.row_lower.tolist(), model.row_upper.tolist(), starts, starts[1:], strict=False)
    for lower, upper, start, end in sides:
        if start < end and (lower > -np.inf or upper < np.inf):
            builder.add_con(max(lower, -1e20), min(upper, 1e20), indices[start:end], data[start:end])
    return builder.prepare()
