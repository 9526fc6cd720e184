"""`problem.solve(LNSFLOW(timeLimit=10))`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pulp

from lnsflow.config.overrides import read_override
from lnsflow.errors import InputError
from lnsflow.formats.libraries import import_model
from lnsflow.interfaces.options import ignore
from lnsflow.interfaces.solving import solve_for_library

__all__ = ["LNSFLOW"]

_FOR_OTHER_SOLVERS = ("path", "keepFiles", "timeMode", "maxMemory", "cuts", "strong")


class _RefusedError(pulp.PulpSolverError, InputError):
    """Scripts catch PuLP's error, and ours."""


class LNSFLOW(pulp.LpSolver):
    """Takes PuLP's usual arguments, and any of `lnsflow.solve`. `options` are strings such as `"seed=3"`.

    After a solve, the problem's `solverModel` is the `lnsflow.Result`.
    """

    name = "LNSFLOW"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        threads: int | None = None,
        warmStart: bool = False,
        logPath: str | None = None,
        options: Sequence[str] | None = None,
        **arguments: Any,
    ) -> None:
        usual = {"gapRel": gapRel, "gapAbs": gapAbs, "threads": threads, "warmStart": warmStart, "logPath": logPath}
        super().__init__(mip, msg, options, timeLimit, **usual, **arguments)

    def available(self) -> bool:
        return True

    def copy(self) -> "LNSFLOW":
        return type(self)(self.mip, self.msg, self.timeLimit, options=list(self.options), **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        try:
            return self._solve(lp)
        except InputError as error:
            raise _RefusedError(f"lnsflow: {error}") from None

    actualResolve = actualSolve

    def _solve(self, problem: Any) -> int:
        options = {"timeLimit": self.timeLimit, **self.optionsDict, **dict(map(_split, self.options))}
        warm, log_file = options.pop("warmStart", False), options.pop("logPath", None)
        for name in _FOR_OTHER_SOLVERS:
            if options.pop(name, None):
                ignore(name, "it is meant for another solver")
        imported = import_model(problem, lambda _: None)
        model = imported.model
        if not self.mip:
            model = replace(model, integer=np.zeros(model.columns, bool), ordered_sets=())
        start = np.array([each.varValue for each in imported.variables], float) if warm else None
        answer = solve_for_library(model, options, start=start, show_log=bool(self.msg), log_file=log_file)
        assert imported.write_back is not None
        imported.write_back(answer.status, answer.values)
        if answer.vertex is not None:
            for row, price in zip(imported.rows, answer.vertex.row_prices.tolist(), strict=True):
                row.pi = price
            for variable, reduced_cost in zip(imported.variables, answer.vertex.reduced_costs.tolist(), strict=True):
                variable.dj = reduced_cost
        problem.solverModel = answer.result
        return int(problem.status)


def _split(option: str) -> tuple[str, Any]:
    """Our `key=value`, or CBC's `key value`."""
    if (match := re.fullmatch(r"\s*-*([^\s=]+)\s*[\s=]\s*(.+)", option)) is None:
        raise InputError(f"the option {option!r} must be a key and a value, such as 'seed=3'")
    return match[1], read_override(match[1], match[2]).value


# PuLP has no public way to add a name for `getSolver`, which also restores a solver that was saved as JSON.
getattr(pulp.apis, "_all_solvers", []).append(LNSFLOW)
