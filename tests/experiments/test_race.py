import json
import multiprocessing
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

if sys.platform != "linux":
    pytest.skip("races run on Linux only", allow_module_level=True)

import lnsflow
from experiments import ablation
from experiments.growth import exponent
from experiments.overhead import solver_share
from experiments.proofs import proof_table
from experiments.racing.earnings import earnings_table
from experiments.racing.entrants import Entrant
from experiments.racing.heats import Heat, Record
from experiments.racing.leads import leads_table, rival_table
from experiments.racing.models import Instance, choose_models
from experiments.racing.standings import Standings
from experiments.racing.stopwatch import time_command
from experiments.racing.verify import fault_in, read_lp
from lnsflow.report.scores import final_gap
from lnsflow.tracking.stored import StoredRun
from tests.command import ROOT

KNAPSACK = ROOT / "examples" / "knapsack.lp"


def race(*arguments):
    command = [sys.executable, "-m", "experiments.race", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300, check=True)


def test_a_race_runs_the_real_entrants_and_goes_on_where_it_stopped(tmp_path):
    entrants = ["lnsflow", "highs", "scip_aggressive", "cp_sat_2"]
    arguments = ["set_covering:15", "--seconds", 120, "--out", tmp_path, "--entrants", *entrants]
    assert "[4/4]" in race(*arguments).stderr
    records = [json.loads(path.read_text()) for path in tmp_path.glob("*/*/*/seed0/record.json")]
    assert [record["fault"] for record in records] == [None] * 4
    assert len({round(record["trace"][-1][1], 4) for record in records}) == 1
    with closing(sqlite3.connect(tmp_path / "mlflow.db")) as store:
        assert store.execute("select status from runs").fetchall() == [("FINISHED",)]
    again = race(*arguments, "--redo", "highs", "--seeds", "0,1", "--peers-once", "--score-at", 0.001)
    assert "[1/2] set_covering-15-0 highs seed 0" in again.stderr
    assert "[2/2] set_covering-15-0 lnsflow seed 1" in again.stderr
    assert "| cp_sat_2 | " in (tmp_path / "race.md").read_text()
    assert "| highs | 100.00 | 1.00 |  | 100.00 | 1.00 |" in (tmp_path / "race.md").read_text().partition("0.001 s")[2]
    assert "scip_aggressive" in (tmp_path / "race.svg").read_text()


def in_own_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(time_command, *arguments).result(timeout=120)


def test_a_daemon_is_waited_for_and_everything_is_pinned(tmp_path):
    cpu, log = min(os.sched_getaffinity(0)), tmp_path / "log"
    script = "setsid sh -c 'sleep 0.3; grep Cpus_allowed_list /proc/self/status; printf half' & exit 3"
    timing = in_own_process(["/bin/sh", "-c", script], [cpu], 100, 0, log, log)
    assert [line.split() for _, line in timing.lines] == [["Cpus_allowed_list:", str(cpu)]]
    assert timing.lines[0][0] >= 0.3
    assert timing.exit_code == 3


def test_nothing_survives_the_limit(tmp_path):
    log = tmp_path / "log"
    script = "setsid sleep 200 & echo $!; sleep 200"
    timing = in_own_process(["/bin/sh", "-c", script], [min(os.sched_getaffinity(0))], 2, 0, log, log)
    assert timing.exit_code is None
    assert not Path("/proc", log.read_text().strip()).exists()


@pytest.mark.parametrize(
    ("name", "line", "objective"),
    [
        ("highs", "solution -1.5e+20", -1.5e20),
        ("cp_sat_2", "#12      0.70s best:25572.7835 next:[-134.7125,25572.783] fj_restart", 25572.7835),
        ("cp_sat_2", "#Bound   0.61s best:17    next:[-134.7125,2861653.59] default_lp", None),
        ("local_mip", "c [    0.077011324] obj*: -111.898", -111.898),
        ("balans", "[   10.20s] >>> START objective: 9999999", None),
        ("lnsflow", "seconds,objective,source", None),
        ("lnsflow", "0.25,-3e-05,rins", -3e-5),
    ],
)
def test_solutions_are_recognised(name, line, objective):
    assert Entrant(name).objective_in(line) == objective


def test_variants_keep_the_commas_of_their_values():
    assert Entrant.parse("short=strategy.a=[1,2],+b.c=x") == Entrant("short", ("strategy.a=[1,2]", "+b.c=x"))
    with pytest.raises(ValueError, match="is not lnsflow"):
        Entrant.parse("cplex")


def test_models_come_from_sets_names_and_generators(tmp_path, monkeypatch):
    (tmp_path / "miplib").mkdir()
    index = "name\tset\tbest_known\nb2c1s1\thard\t1\nb\twide\t2\nc\thard\t3\ngone\tlarge\t4\n"
    (tmp_path / "miplib" / "index.tsv").write_text(index)
    for name in ("b2c1s1", "b", "c"):
        (tmp_path / "miplib" / f"{name}.mps.gz").touch()
    monkeypatch.setenv("LNSFLOW_DATA", str(tmp_path))
    chosen = choose_models(["hard", "b", "c", "job_shop:2:7"], tmp_path)
    assert {each.name: each.best_known for each in chosen} == {"b2c1s1": 1, "c": 3, "b": 2, "job_shop-2-7": None}
    assert chosen[-1].path.is_file()
    assert [each.name for each in choose_models(["hard:unseen", "wide:tuned"], tmp_path)] == ["b2c1s1", "b"]
    with pytest.raises(ValueError, match="lacks gone"):
        choose_models(["large"], tmp_path)


@pytest.mark.parametrize(
    ("text", "claimed", "fault"),
    [
        ("=obj= 23\ntent 1\ncamera 1\n", 23, None),
        ("=obj= 23\ntent 1\ncamera 1\n", 40, "objective claimed"),
        ("=obj= 40\ntent 1\ncamera 1\n", 23, "objective in the file"),
        ("=obj= 11\nstove 1\n", 11, "row stove_needs_water"),
        ("=obj= 12\nwater 4\n", 12, "variable water"),
        ("=obj= 8\ntent 0.5\n", 8, "integer variable tent"),
        ("=obj= 0\ntent nan\n", 0, "variable tent"),
        ("=obj= 0\npiano 1\n", 0, "no variable piano"),
        ("tent 1\n", 16, "cannot read"),
    ],
)
def test_the_independent_check(tmp_path, text, claimed, fault):
    (tmp_path / "solution.sol").write_text(text)
    found = fault_in(tmp_path / "solution.sol", read_lp(KNAPSACK), claimed)
    assert found is None if fault is None else fault in found


def test_standings_compare_with_the_best_single_peer_and_with_the_best_on_each_model():
    objectives = {"lnsflow": (100, 200), "highs": (125, 125), "cp_sat_2": (100, 1000)}
    results = [
        (
            Heat(Path(), Instance(model, Path(), 100), Entrant(name), 0, 10, 1),
            Record([], [(1, objective)], False, 0, None, 1, 0, False, 0),
        )
        for name, values in objectives.items()
        for model, objective in zip("ab", values, strict=True)
    ]
    standings = Standings(results, list(objectives), 10)
    ours, best_peer = (0.001 * 0.501) ** 0.5 - 0.001, (0.001 * 0.901) ** 0.5 - 0.001
    assert standings.ratio(final_gap, "lnsflow") == pytest.approx(ours / best_peer)
    assert standings.curve("lnsflow", [0.5, 1]) == pytest.approx([1, ours])
    assert standings.lost("lnsflow") == ["b"]
    assert standings.ratio_to_best_on_each(final_gap, "lnsflow") == pytest.approx(
        ours / ((0.001 * 0.201) ** 0.5 - 0.001)
    )
    assert standings.interval(final_gap, "lnsflow") == pytest.approx((ours / best_peer, 0.5 / 0.2))
    assert standings.prompt("lnsflow") == ["a", "b"]
    gap, ratio, interval, unsolved = list(map(str, ablation.ablation_table(standings).rows[1]))[-4:]
    assert (gap, ratio, interval.partition(" to ")[0], unsolved) == ("20.00", f"{0.2 / ours:.2f}", "0.40", "0")


def test_the_lead_is_given_for_each_set_and_first_for_the_models_held_out():
    objectives = {("a", "hard", False): (125, 200), ("b", "hard", True): (200, 125), ("c", "wide", False): (125, 125)}
    results = [
        (
            Heat(Path(), Instance(model, Path(), 100, set_name, held_out), Entrant(name), 0, 10, 1),
            Record([], [(0, objective)], False, 0, None, 1, 0, False, 0),
        )
        for (model, set_name, held_out), values in objectives.items()
        for name, objective in zip(("lnsflow", "highs"), values, strict=True)
    ]
    rows = [list(map(str, row)) for row in leads_table(results, "lnsflow", ["highs"], 10).rows]
    assert [(row[0], row[1], row[4], row[-1]) for row in rows] == [
        ("all, held out", "1", "2.50", "b"),
        ("hard, held out", "1", "2.50", "b"),
        ("all", "3", "1.00", "b"),
        ("hard", "2", "1.00", "b"),
        ("wide", "1", "1.00", ""),
    ]


def test_a_rival_is_reported_but_is_never_the_best_peer():
    objectives = {"lnsflow": 200, "highs": 500, "balans": 125}
    results = [
        (
            Heat(Path(), Instance("a", Path(), 100), Entrant(name), 0, 10, 1),
            Record([], [(0, objective)], False, 0, None, 1, 0, False, 0),
        )
        for name, objective in objectives.items()
    ]
    standings = Standings(results, list(objectives), 10)
    assert (standings.ours, standings.peers, standings.rivals) == (["lnsflow"], ["highs"], ["balans"])
    assert standings.ratio(final_gap, "lnsflow") == pytest.approx(0.5 / 0.8)
    assert standings.ratio(final_gap, "balans") == pytest.approx(0.2 / 0.8)
    assert standings.lost("lnsflow") == []
    assert str(rival_table(results, "lnsflow", "balans", 10).rows[0][4]) == "2.50"


def test_a_model_that_nobody_solves_is_not_prompt():
    instance, nothing = Instance("a", Path(), 100), Record([], [], False, 0, None, 1, 0, False, 0)
    results = [(Heat(Path(), instance, Entrant(name), 0, 10, 1), nothing) for name in ("lnsflow", "highs")]
    assert str(leads_table(results, "lnsflow", ["highs"], 10).rows[0][-2]) == "0 of 0"


@pytest.mark.parametrize("entrant", ablation.ENTRANTS, ids=ablation.VARIANTS)
def test_each_variant_of_the_ablation_is_a_strategy_that_runs(entrant):
    overrides = [*Entrant.parse(entrant).overrides, "strategy.stop.feasible={}"]
    assert lnsflow.solve(KNAPSACK, workers=1, overrides=overrides).objective is not None


def test_a_move_earns_by_the_factor_by_which_it_cuts_the_gap():
    # With the shift of 0.001 the gaps are 0.064, 0.016, 0.002 and 0.001: two halvings, three, and one.
    steps = [("jump", 0.063), ("rins", 0.015), ("window", 0.001), ("rins", 0)]
    trace = [{"source": move, "objective": 100 * (1 - gap)} for move, gap in steps]
    calls = [("jump", 1), ("rins", 2), ("window", 4), ("rins", 1), ("idle", 2)]
    moves = [{"move": move, "total_seconds": seconds} for move, seconds in calls]
    run = StoredRun(Path(), {}, {"maximize": True}, trace, moves, [], True)
    for best_known in (100, None):
        assert {row[0]: list(map(str, row[1:])) for row in earnings_table([(run, best_known)]).rows} == {
            "rins": ["30.0", "50.0", "1", "0"],
            "window": ["40.0", "50.0", "1", "0"],
            "idle": ["20.0", "0.0", "0", "0"],
            "jump": ["10.0", "0.0", "0", "1"],
        }


def test_a_run_with_no_proof_counts_as_the_limit():
    table = proof_table({"a": {"auto": [2, None], "solver": [4, 4]}}, ["auto", "solver"], 10)
    assert list(map(str, table.rows[0])) == ["a", "6.00", "4.00", "10.00", "0.60", "auto"]


def test_the_solvers_share_counts_from_the_first_move():
    moves = [{"seconds": at, "total_seconds": 2, "solve_seconds": 1.5} for at in (5, 7)]
    assert solver_share(moves, workers=1) == 0.75


def test_growth_is_judged_by_the_two_largest_sizes():
    assert exponent([1, 10, 100, 1000], [50, 51, 5100, None]) == pytest.approx(2)


def run_forked(heat):
    process = multiprocessing.get_context("fork").Process(target=heat.run, args=([min(os.sched_getaffinity(0))],))
    process.start()
    process.join()


@pytest.mark.parametrize(
    ("status", "solution", "fault"),
    [
        ("feasible", "=obj= 16\ntent 1\n", None),
        ("feasible", "=obj= 16\nrope 1\n", "objective in the file"),
        ("optimal", "=obj= 16\ntent 1\n", "claims that 16.0 is optimal"),
        ("infeasible", "", "claims infeasible"),
    ],
)
def test_a_wrong_answer_scores_as_no_solution(tmp_path, monkeypatch, status, solution, fault):
    prepared = tmp_path / "prepared"
    prepared.mkdir()
    (prepared / "result.json").write_text(json.dumps({"status": status}))
    (prepared / "solution.sol").write_text(solution)
    (prepared / "trace.csv").write_text("seconds,objective,source\n0.1,16,guess\n")
    heat = Heat(tmp_path, Instance("knapsack", KNAPSACK, 40), Entrant("lnsflow"), 0, 100, 1)
    monkeypatch.setattr(Entrant, "command", lambda *_: [shutil.which("mv"), str(prepared), str(heat.folder / "run")])
    run_forked(heat)
    record = heat.record()
    assert record.fault is None if fault is None else fault in record.fault
    assert [objective for _, objective in record.trace] == ([] if fault else [16])


def test_an_entrant_may_cache_its_byte_code(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    heat = Heat(tmp_path, Instance("knapsack", KNAPSACK, 40), Entrant("lnsflow"), 0, 100, 1)
    monkeypatch.setattr(
        Entrant, "command", lambda *_: [sys.executable, "-c", "import sys; print(sys.dont_write_bytecode)"]
    )
    run_forked(heat)
    assert (heat.folder / "log.txt").read_text().strip() == "False"
