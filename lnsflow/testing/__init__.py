"""Checks a stage against its protocol: `check_stage(MyNeighborhood)` is a whole test."""

import math
from typing import Any

import numpy as np

from lnsflow.api import Progress, solve
from lnsflow.config.builder import Builder, Where
from lnsflow.config.kinds import KINDS
from lnsflow.config.node import Node, suggest, to_node
from lnsflow.config.registry import Registry
from lnsflow.errors import InputError
from lnsflow.formats.models import read_model
from lnsflow.model.model import Floats, Model
from lnsflow.model.solution import tolerance
from lnsflow.testing.demands import require
from lnsflow.testing.rehearsal import rehearse
from lnsflow.testing.scenes import scenes
from lnsflow.testing.solvers import check_solver

__all__ = ["check_stage", "sample_model"]

_SAMPLE_OPTIMUM = -45.0
_SAMPLE_SOLUTIONS = np.array([[0, 1, 0, 1, 0, 4, 1, 1.5], [1, 0, 1, 0, 1, 1, 1, 2], [0, 0, 0, 0, 0, 0, 0, 0]])


def sample_model() -> Model:
    """A tiny model that minimises, with binary, general integer and continuous variables, named `x[i,t]`."""
    return Model.build(
        cost=[-5, -4, -3, -7, -2, -6, -8, -1],
        matrix=[[4, 3, 2, 5, 0, 0, 0, 0], [0, 0, 1, 1, 2, 3, 4, 0], [1, 0, 0, 0, 0, 1, 1, 2]],
        row_upper=[8, 17, 8],
        upper=[1, 1, 1, 1, 4, 4, 4, 2.5],
        integer=[1, 1, 1, 1, 1, 1, 1, 0],
        names=[f"x[{i},{t}]" for i in range(2) for t in range(4)],
    )


def check_stage(stage: Any, kind: str = "neighborhood", *, model: Any = None, **parameters: Any) -> None:
    """Raise `AssertionError` if a run would misread `stage` as one of its `kind`. Its own exceptions pass through.

    `stage` is a class, a function or a registered name, and is built with `parameters` as YAML would build it.
    It is called as in a search on `model`, a `Model` or a path, whenever that search has what the stage needs.
    Solvers, hosts and executors are tried on `sample_model()`.
    """
    if kind not in KINDS:
        raise InputError(f"unknown kind {kind!r}; {suggest(kind, KINDS)}")
    spec = {"use": stage, **parameters}

    def build() -> Any:
        return Builder(Registry(), Node()).stage(KINDS[kind], to_node(spec), Where())

    if kind == "solver":
        check_solver(build(), sample_model(), _SAMPLE_OPTIMUM, _SAMPLE_SOLUTIONS[1])
    elif kind in ("host", "executor"):
        build()
        _check_in_a_run(kind, spec)
    else:
        solved = (sample_model(), _SAMPLE_SOLUTIONS) if model is None else _solved(model)
        rehearse(build, kind, scenes(*solved))


def _solved(source: Any) -> tuple[Model, Floats]:
    """The model, and its first few solutions with the best first."""
    model = source if isinstance(source, Model) else read_model(source, lambda message: None)
    found: list[Progress] = []

    def enough(progress: Progress) -> bool:
        found.append(progress)
        return len(found) == 3

    solve(model, time_limit=10, workers=1, callback=enough)
    require(found, "no solution of the model was found to check the stage with")
    return model, np.array([list(each.values.values()) for each in reversed(found)])


def _check_in_a_run(kind: str, spec: dict[str, Any]) -> None:
    phase = {"moves": {"whole": {"times": 1}}, "host": spec if kind == "host" else "loop"}
    executor = spec if kind == "executor" else "local"
    result = solve(sample_model(), {"phases": {"only": phase}}, workers=1, executor=executor)
    require(result.error is None, str(result.error))
    found = math.inf if result.objective is None else result.objective
    require(found <= _SAMPLE_OPTIMUM + tolerance(_SAMPLE_OPTIMUM), f"the run did not find the optimum: {result}")
