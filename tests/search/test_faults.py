"""Back ends that crash, hang, run out of memory or lie, in real worker processes."""

import os
import resource
import signal
import time
from dataclasses import dataclass

import numpy as np
import pytest

from lnsflow.model.model import Model
from lnsflow.search.strategy import Move
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Backend, Outcome, Status
from lnsflow.stages.neighborhoods.blind import Mutation
from tests.search.running import one_phase, run_strategy
from tests.tiny import covering_model

MODEL = covering_model(rows=30, columns=60)
START = np.ones(MODEL.columns)


@dataclass
class Broken(Backend):
    how: str = ""

    def __call__(self, job):
        if self.how == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.how == "hang":
            time.sleep(600)
        if self.how == "memory":
            resource.setrlimit(resource.RLIMIT_AS, (1 << 36, 1 << 36))
            np.ones(1 << 37)
        if self.how == "false bound":
            return Outcome(Status.NOTHING, bound=job.model.objective(job.hint) - 1)
        if self.how == "sloppy":
            return Outcome(Status.FOUND, (np.array([1.0, 1 - 9e-7]),))
        if self.how == "nonsense":
            return "solved"
        return Outcome(Status.OPTIMAL, (np.zeros(job.model.columns),), 0.0)


def healthy():
    return Move(neighborhood=Mutation(), solver=Highs(nodes=10))


@pytest.mark.parametrize(
    ("how", "word"),
    [("crash", "SIGKILL"), ("hang", "time limit"), ("memory", "MemoryError"), ("lie", "wrong"), ("nonsense", "str")],
)
def test_the_move_fails_and_the_search_goes_on(how, word):
    moves = {"broken": Move(solver=Broken(seconds=0.01 if how == "hang" else 2.9, how=how), times=1), "good": healthy()}
    result, log = run_strategy(MODEL, one_phase(moves, 4), START)
    assert result.moves["only", "broken"].outcomes == {"failed": 1}
    assert word in log.warnings[0]
    assert result.status == "feasible"
    assert result.objective < MODEL.objective(START)


def test_a_solver_that_keeps_failing_is_turned_off():
    result, _ = run_strategy(MODEL, one_phase({"broken": Move(solver=Broken(how="crash"))}, 99), START)
    assert result.moves["only", "broken"].calls == 3
    assert "SIGKILL" in result.error
    assert result.objective == MODEL.objective(START)


def test_the_time_limit_ends_a_hung_solver_and_leaves_no_process(tmp_path):
    result, _ = run_strategy(MODEL, one_phase({"hung": Move(solver=Telling(str(tmp_path / "pid")))}, 9), time_limit=2)
    assert result.status == "unknown"
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


class Telling(Backend):
    def __init__(self, path):
        super().__init__()
        self.path = path

    def __call__(self, job):
        with open(self.path, "w") as file:
            file.write(str(os.getpid()))
        time.sleep(600)


class Grouping(Backend):
    def __call__(self, job):
        return Outcome(Status.NOTHING, error=f"group {os.getpgrp()}.")


def test_workers_leave_the_process_group_so_that_a_paused_one_brings_no_hangup():
    _, log = run_strategy(MODEL, one_phase({"ask": Move(solver=Grouping())}, 1))
    assert "group " in log.warnings[0]
    assert f"group {os.getpgrp()}." not in log.warnings[0]


def test_a_solution_gains_nothing_from_the_tolerance():
    model = Model.build([0, 1000], [[-1, 1]], row_lower=0, upper=[1, 2], integer=[1, 0])
    result, _ = run_strategy(model, one_phase({"sloppy": Move(solver=Broken(how="sloppy"))}, 1))
    assert result.objective == 1000


def test_a_bound_that_a_solution_refutes_is_dropped():
    moves = {"broken": Move(solver=Broken(how="false bound"), times=1), "good": healthy()}
    result, log = run_strategy(MODEL, one_phase(moves, 3), START)
    assert (result.status, result.bound) == ("feasible", None)
    assert "refutes" in log.warnings[0]


@pytest.mark.parametrize(
    "neighborhood", [lambda context: 1 / 0, lambda context: [1], lambda context: context.fix([999])]
)
def test_a_broken_neighborhood_costs_only_its_move(neighborhood):
    moves = {"broken": Move(neighborhood=neighborhood, solver=Highs()), "good": healthy()}
    result, log = run_strategy(MODEL, one_phase(moves, 2), START)
    assert "turned off" in log.warnings[0]
    assert result.error is None
    assert result.objective < MODEL.objective(START)
