"""Diving: round some variables, propagate, solve the LP again, and repeat."""

from dataclasses import dataclass, replace

import numpy as np

from lnsflow.hooks import hookimpl
from lnsflow.model.check import INTEGRALITY, snap
from lnsflow.model.model import Floats, Indices, Mask, Model
from lnsflow.model.propagation import Propagator
from lnsflow.model.solution import Relaxation
from lnsflow.parameters import param
from lnsflow.solvers.lp import LinearProgram, Method, complete, integral_point, relaxed_outcome
from lnsflow.solvers.protocol import Backend, Job, Outcome

_BACKTRACKS = 40


def locks(model: Model) -> tuple[Floats, Floats]:
    """For each column, how many rows can break when it goes down, and how many when it goes up."""
    positive = model.matrix.data > 0
    capped, floored = np.isfinite(model.row_upper)[model.entry_rows], np.isfinite(model.row_lower)[model.entry_rows]
    down, up = np.where(positive, floored, capped), np.where(positive, capped, floored)
    columns = model.matrix.indices
    return np.bincount(columns, down, model.columns) + 0.0, np.bincount(columns, up, model.columns) + 0.0


@dataclass
class Dive(Backend):
    """Solves the LP relaxation, reports it at once, and dives from it, each time rounding a smaller batch."""

    dives: int = param(2, "How many dives start from the LP optimum", at_least=1)
    batch: float = param(
        0.25, "The share of the fractional variables that the first dive rounds in a step", above=0, at_most=1
    )
    method: Method = param("auto", "How the first LP is solved; see `lp`")

    refused_limits = ("nodes", "stall_nodes")

    def __call__(self, job: Job) -> Outcome:
        lp = LinearProgram(job.model, None if job.limits.deterministic else job.limits.seconds, self.parameters)
        root = lp.solve_root(self.method)
        if root is None or root.objective > job.cutoff or integral_point(job.model, root.values) is not None:
            return relaxed_outcome(job, lp, root, [])
        job.channel.relaxation(root)
        job.channel.bound(root.objective)
        diver, basis = _Diver(job, lp), lp.basis()
        diver.offer(
            complete(
                job.model,
                np.where(diver.prefers_up, np.ceil(root.values - INTEGRALITY), np.floor(root.values + INTEGRALITY)),
                job.limits.seconds,
            )
        )
        for number in range(self.dives):
            if job.limits.solutions is not None and len(diver.points) >= job.limits.solutions:
                break
            lp.set_basis(basis)
            diver.offer(diver.dive(root, self.batch / 3**number, noise=0.1 * number))
        return replace(relaxed_outcome(job, lp, root, diver.points), near=None if diver.points else diver.deepest)


class _Diver:
    def __init__(self, job: Job, lp: LinearProgram) -> None:
        self._job, self._model, self._lp = job, job.model, lp
        self._propagator = Propagator(job.model)
        self._rng = np.random.default_rng(job.seed)
        self._down, self._up = locks(job.model)
        self.prefers_up: Mask = self._up <= self._down
        self.points: list[Floats] = []
        self.deepest: Floats | None = None

    def offer(self, point: Floats | None) -> None:
        if point is not None and self._model.objective(point) <= self._job.cutoff:
            self.points.append(point)
            self._job.channel.solution(point)

    def dive(self, root: Relaxation, batch: float, noise: float) -> Floats | None:
        model, values, bounds = self._model, root.values, (self._model.lower, self._model.upper)
        failures, most = 0, model.columns
        while failures < _BACKTRACKS:
            fractional = np.flatnonzero(model.integer & (np.abs(values - np.round(values)) > INTEGRALITY))
            if not fractional.size:
                return complete(model, values, self._job.limits.seconds)
            count = max(1, min(most, int(batch * fractional.size)))
            chosen, up = self._choose(fractional, values, count, noise)
            step = self._try(bounds, values, chosen, up)
            if step is None and count > 1:
                failures, most = failures + 1, count // 4
                continue
            if step is None:
                failures += 1
                step = self._try(bounds, values, chosen, ~up)
            if step is None:
                break
            bounds, values = step
            most = 2 * most + 1
        self.deepest = snap(model, values)
        return None

    def _choose(self, fractional: Indices, values: Floats, count: int, noise: float) -> tuple[Indices, Mask]:
        """Binaries go up, largest first: a 1 decides much and a 0 little. Others go to the nearest whole number."""
        part = values[fractional] - np.floor(values[fractional])
        binary = self._model.binary[fractional]
        up = binary | (part >= 0.5)
        distance = np.where(up, 1 - part, part) + (noise + 1e-6) * self._rng.random(part.size)
        order = np.argsort(distance)[:count]
        return fractional[order], up[order]

    def _try(
        self, bounds: tuple[Floats, Floats], values: Floats, chosen: Indices, up: Mask
    ) -> tuple[tuple[Floats, Floats], Floats] | None:
        lower, upper = bounds[0].copy(), bounds[1].copy()
        lower[chosen[up]], upper[chosen[~up]] = np.ceil(values[chosen[up]]), np.floor(values[chosen[~up]])
        tightened = self._propagator.tighten(lower, upper, rounds=3)
        if tightened is None:
            return None
        integer = self._model.integer  # implied bounds on continuous columns would only disturb the basis
        self._lp.set_bounds(
            np.where(integer, tightened[0], self._model.lower), np.where(integer, tightened[1], self._model.upper)
        )
        relaxation = self._lp.solve()
        return None if relaxation is None else (tightened, relaxation.values)


@hookimpl
def lnsflow_solvers() -> dict[str, type]:
    return {"dive": Dive}
