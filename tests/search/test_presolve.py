"""Runs whose moves search the presolved model."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import lnsflow
from lnsflow.model.check import find_violation
from lnsflow.model.model import Model
from lnsflow.search import presolving
from tests.command import HARD, PATIENCE
from tests.tiny import covering_model

CORE = covering_model(rows=30, columns=60)
ECHOES = 40


def with_echoes(model=CORE):
    """Equalities tie a continuous copy to some columns, and a spare column only costs. Presolve removes both."""
    ties = sparse.hstack([sparse.eye_array(ECHOES, model.columns), -sparse.eye_array(ECHOES, ECHOES + 1)])
    matrix = sparse.vstack([sparse.hstack([model.matrix, sparse.csr_array((model.rows, ECHOES + 1))]), ties])
    zeros = np.zeros(ECHOES)
    return Model.build(
        np.concatenate([model.cost, zeros, [1]]),
        matrix,
        np.append(model.row_lower, zeros),
        np.append(model.row_upper, zeros),
        upper=1,
        integer=np.concatenate([model.integer, zeros, [1]]),
        offset=7,
    )


MODEL = with_echoes()


@pytest.fixture(scope="module")
def optimum():
    return lnsflow.solve(MODEL, "solver", workers=1).objective


def solve(model=MODEL, neighborhood="whole", presolve=None, **options):
    moves = {"look": {"neighborhood": neighborhood, "times": 1}, "rest": {"times": 1}}
    strategy = {"presolve": presolve or {}, "phases": {"only": {"moves": moves}}}
    return lnsflow.solve(model, strategy, workers=1, **options)


def spy(seen, any_form):
    @lnsflow.needs(reference=False, any_form=any_form)
    def look(context):
        seen.append(context.model)

    return look


@pytest.mark.parametrize("maximize", [False, True])
def test_all_that_is_reported_belongs_to_the_users_model(optimum, maximize):
    sign, seen, heard = -1 if maximize else 1, [], []
    model = replace(MODEL, cost=sign * MODEL.cost, offset=sign * MODEL.offset, maximize=maximize)
    result = solve(model, spy(seen, any_form=True), callback=heard.append)
    assert seen[0].columns < CORE.columns
    assert set(seen[0].names) < set(model.names)
    assert (result.status, result.objective, result.bound) == ("optimal", sign * optimum, pytest.approx(sign * optimum))
    for each in (result, *heard):
        point = np.array([each.values[name] for name in model.names])
        assert (find_violation(model, point), model.objective(point)) == (None, each.objective)
    assert [find_violation(model, member.values) for member in result.pool] == [None] * len(result.pool)


def test_a_plugin_that_declares_nothing_sees_the_users_model(optimum):
    seen = []
    assert solve(neighborhood=spy(seen, any_form=False)).objective == optimum
    assert tuple(seen[0].names) == MODEL.names


@pytest.mark.parametrize("start", [np.ones(MODEL.columns), {"x0": 1}], ids=["dominated", "partial"])
def test_a_start_is_improved(optimum, start):
    result = solve(start=start)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.start_objective == (None if isinstance(start, dict) else MODEL.objective(start))


def test_a_start_that_is_already_optimal_is_reported_once(optimum):
    heard = []
    assert solve(start=solve(), callback=heard.append).status == "optimal"
    assert [(each.source, each.objective) for each in heard] == [("start", optimum)]


@pytest.mark.parametrize("presolve", [{"time_share": 1e-12}, {"at_least": 1}], ids=["no time", "too little gain"])
def test_the_search_goes_on_without_it(optimum, presolve):
    seen = []
    assert solve(neighborhood=spy(seen, any_form=True), presolve=presolve).objective == optimum
    assert seen[0].columns == MODEL.columns


@pytest.mark.parametrize(("time_share", "calls"), [(1e-9, 0), (0.5, 1)])
def test_it_does_not_begin_on_a_model_too_large_for_its_time(monkeypatch, time_share, calls):
    begun = []
    monkeypatch.setattr(presolving, "presolve", lambda model, *_, **__: begun.append(model))
    solve(presolve={"time_share": time_share})
    assert len(begun) == calls


def with_late_presolve(tmp_path, late, program, *arguments):
    """The output of a program whose presolve runs `late`, which may use `done`, an event set by its last line."""
    script = (
        "import threading, time, lnsflow, lnsflow.search.presolving as presolving\n"
        "done = threading.Event()\n"
        f"presolving.presolve = lambda *_, **__: {late}\n{program}\ndone.set()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout


def test_the_command_does_not_wait_for_a_presolve_that_it_gave_up(tmp_path):
    program = "from lnsflow.cli.main import console_script; console_script()"
    keys = "tracking=none", "workers=1", "strategy.presolve.time_share=0.01", "strategy.stop={moves:2}"
    assert "feasible" in with_late_presolve(tmp_path, "time.sleep(600)", program, HARD, *keys)


def test_a_program_does_not_exit_under_a_presolve_that_was_given_up(tmp_path):
    """HiGHS would abort the process."""
    keys = ["strategy.presolve.time_share=0.01", "strategy.stop={moves:2}"]
    program = f"lnsflow.solve({str(HARD)!r}, workers=1, overrides={keys})"
    assert "left" in with_late_presolve(tmp_path, "(done.wait(), time.sleep(0.5), print('left'))[2]", program)


def test_a_model_whose_numbers_are_a_risk_is_not_presolved():
    seen, cost = [], np.append(MODEL.cost[:-1], 1e10)
    solve(replace(MODEL, cost=cost), spy(seen, any_form=True))
    assert seen[0].columns == MODEL.columns


def test_infeasibility_and_a_ray_survive_it():
    assert solve(replace(MODEL, upper=np.zeros(MODEL.columns))).status == "infeasible"
    cost, upper = np.append(MODEL.cost[:-1], -1), np.append(MODEL.upper[:-1], np.inf)
    result = solve(replace(MODEL, cost=cost, upper=upper))
    assert (result.status, list(result.ray)) == ("unbounded", [MODEL.names[-1]])
