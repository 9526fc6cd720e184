"""A move gets what it needs, or the user hears why not."""

import os
from pathlib import Path

import numpy as np
import pytest

import lnsflow
from lnsflow.config.kinds import KINDS
from lnsflow.config.registry import Registry
from lnsflow.config.schema import parameters_of
from lnsflow.formats.models import read_model
from lnsflow.model.model import Model
from lnsflow.stages.needs import stands_alone
from tests.command import HARD, solve
from tests.search.knapsacks import knapsacks
from tests.search.running import run_config

MODEL, ZEROS = knapsacks(), np.zeros(40)
SHORT = {"use": "highs", "nodes": 5}
ALONE = [
    name
    for name, entry in Registry().stages(KINDS["neighborhood"]).items()
    if stands_alone(entry.value) and not any(each.required for each in parameters_of(entry.value).values())
]


def only(move, count=3, **phase):
    return {"phases": {"only": {"moves": {"move": {"solver": SHORT, **move}}, "stop": {"moves": count}, **phase}}}


def calls(log, phase="only"):
    return [record for record in log.records if record.phase == phase]


def test_a_move_with_no_phase_before_it_gets_a_first_solution():
    result, log = run_config(MODEL, only({"neighborhood": "mutation"}, 1))
    assert log.improvements[0].source.startswith("first_")
    assert (len(calls(log)), result.stop_reason, result.idle_moves) == (1, "moves", {})


@pytest.mark.parametrize(
    ("name", "supplier"),
    [("rins", "root_lp"), ("reduced_cost", "root_lp"), ("lb_relax", "ball_lp"), ("crossover", "partner")],
)
def test_a_need_is_supplied_under_a_phase_of_its_own(name, supplier):
    _, log = run_config(MODEL, only({"neighborhood": name}, 1), ZEROS)
    assert {record.move for record in calls(log, "supply")} == {supplier}
    assert 0 < calls(log)[0].free < 40


def test_each_ball_lp_has_the_size_of_the_move_that_asks():
    _, log = run_config(MODEL, only({"neighborhood": "lb_relax", "size": "halving"}, 4), ZEROS)
    assert len({record.size for record in calls(log)}) > 1
    for before, record in zip(log.records, log.records[1:], strict=False):
        assert record.phase == "supply" or (before.move, before.size) == ("ball_lp", record.size)


def test_crossover_goes_on_acting_though_the_pool_keeps_no_new_pair():
    strategy = only({"neighborhood": "crossover"}, 12) | {"pool": {"capacity": 2}}
    result, log = run_config(MODEL, strategy, ZEROS, deterministic=True)
    assert result.stop_reason == "moves"
    assert len(calls(log)) >= 4


def test_a_partner_does_not_become_the_current_solution():
    stood_on = []

    @lnsflow.needs("solutions")
    def pair(context):
        stood_on.append(context.references[0].objective)
        return context.free([])

    run_config(MODEL, only({"neighborhood": pair}, 8), ZEROS, deterministic=True)
    assert len(stood_on) == 8
    assert stood_on == sorted(stood_on, reverse=True)


def test_what_a_phase_brings_itself_is_not_supplied():
    moves = {"rins": {"neighborhood": "rins"}, "lp": {"times": 1, "cutoff": "none", "solver": {"use": "lp"}}}
    _, log = run_config(MODEL, {"phases": {"only": {"moves": moves, "stop": {"moves": 2}}}}, ZEROS)
    assert [record.move for record in log.records] == ["lp", "rins"]


@pytest.mark.parametrize("strategy", ["auto", "polishing", "rins", "rens", "local_branching"])
def test_the_shipped_strategies_take_no_supplies(strategy):
    result, log = run_config(MODEL, strategy, overrides=["strategy.stop.moves=8"], time_limit=5)
    assert result.objective is not None
    assert (calls(log, "supply"), log.warnings) == ([], [])


def test_a_function_declares_in_one_line_and_one_that_does_not_is_left_alone():
    seen = []

    def plain(context):
        seen.append((context.size, context.relaxation is not None))
        return context.free([0])

    declared = lnsflow.needs("lp", unit="radius", size=7)(lambda context: plain(context))
    for neighborhood in (plain, declared):
        run_config(MODEL, only({"neighborhood": neighborhood}, 1), ZEROS)
    assert seen == [(0.2, False), (7, True)]


@pytest.mark.parametrize("bad", [{"needed": ["LP"]}, {"needed": [len]}, {"unit": "metres"}, {"size": 20}])
def test_a_wrong_declaration_is_refused(bad):
    with pytest.raises(ValueError, match=r"one of|at most 1"):
        lnsflow.needs(*bad.get("needed", ()), **{key: value for key, value in bad.items() if key != "needed"})


@pytest.mark.parametrize(
    ("keys", "pool", "words"),
    [
        ("neighborhood: crossover", "best_only", "best_distinct"),
        ("reference: best, neighborhood: crossover", "diverse", "leave `reference` out"),
        ("reference: none, neighborhood: mutation", "diverse", "needs a solution"),
        ("neighborhood: mutation, size: {value: 20}", "diverse", "write 0.2"),
        ("neighborhood: {use: union, parts: {rins: {}, dins: {}}}", "diverse", "only bounds"),
        ("neighborhood: {use: intersection, parts: {mutation: {}, ring: {}}}", "diverse", "sizes: {ring: 5}"),
        ("neighborhood: at_nodes", "diverse", "host: tree"),
    ],
)
def test_a_dead_move_is_refused_alone_and_is_a_warning_among_others(write, capsys, keys, pool, words):
    plugin = """
        import lnsflow

        @lnsflow.hookimpl
        def lnsflow_neighborhoods():
            return {"at_nodes": lnsflow.needs("tree")(lambda context: None)}
    """
    text = f"pool: {pool}\nstop: feasible\nphases:\n  only:\n    moves:\n      dead: {{{keys}}}\n"
    arguments = [f"plugin={write('p.py', plugin)}", "strategy=s.yaml"]
    write("s.yaml", text)
    assert solve("missing.mps", *arguments) == 2
    refusal = capsys.readouterr().err
    assert "s.yaml, line 6" in refusal and words in refusal
    write("s.yaml", text + "      sound: {solver: {use: local_search, solutions: 1}}\n")
    assert solve(HARD, *arguments) == 0
    assert "warning: strategy.phases.only.moves.dead." in capsys.readouterr().err


def test_a_diversification_that_acts_on_no_move_is_refused():
    with pytest.raises(lnsflow.InputError, match="acts only on the neighborhood local_branching"):
        run_config(MODEL, only({"neighborhood": "mutation"}, diversify="vns_branching"))


def test_a_share_given_as_a_radius_gets_a_warning_and_the_early_end_a_reason():
    result, log = run_config(MODEL, only({"neighborhood": "local_branching", "size": {"value": 0.2}}, 10**6), ZEROS)
    assert "is a radius" in log.warnings[0]
    assert result.stop_reason == "no_move_applies"


@pytest.mark.parametrize(
    ("model", "overrides", "reason"),
    [
        (Model.build([1], [[2]], 1, upper=3, integer=True), [], "optimal"),
        (Model.build([1], [[2]], 1, 1, upper=3, integer=True), [], "infeasible"),
        (Model.build([-1], integer=True), [], "unbounded"),
        (MODEL, ["strategy.stop={mine: {use: target, objective: 0}}"], "target"),
        (HARD, ["time_limit=0.5"], "time_limit"),
    ],
)
def test_every_end_has_its_reason(model, overrides, reason):
    result = lnsflow.solve(model, "solver", workers=1, overrides=overrides)
    assert result.stop_reason == reason
    assert result.stop_detail


def test_a_callback_interrupts():
    assert lnsflow.solve(HARD, workers=1, callback=lambda progress: True).stop_reason == "interrupted"


def test_each_idle_move_has_its_own_cause():
    moves = {
        "off": {"times": 0},
        "repair": {"neighborhood": "repair"},
        "continuous": {"neighborhood": "continuous"},
        "ran": {"neighborhood": "mutation"},
        "next": {"neighborhood": "mutation"},
    }
    strategy = {"phases": {"a": {"moves": moves}, "b": {"moves": {"late": {}}}}, "stop": {"moves": 1}}
    result, _ = run_config(MODEL, strategy, ZEROS)
    causes = {move: cause for (phase, move), cause in result.idle_moves.items() if phase in "ab"}
    words = {"off": "times: 0", "repair": "infeasible", "continuous": "not apply", "next": "turn", "late": "before its"}
    assert causes.keys() == words.keys()
    assert all(word in causes[move] for move, word in words.items())


def broken(context):
    return np.zeros(3).reshape(7)


def broken_solver(job):
    return broken(None)


@pytest.mark.parametrize("move", [{"neighborhood": broken}, {"solver": broken_solver}])
def test_a_failure_shows_the_users_line_and_debug_raises_it(move):
    result, log = run_config(MODEL, only(move, 9), ZEROS)
    assert f"({__file__}:{broken.__code__.co_firstlineno + 1})" in log.warnings[0]
    assert "reshape(7)" in log.failures[0]
    assert result.stop_reason == "error"
    with pytest.raises(ValueError, match="cannot reshape"):
        run_config(MODEL, only(move), ZEROS, debug=True)


def test_a_refused_answer_shows_where_the_stage_is_defined():
    def wrong(context):
        return [1]

    _, log = run_config(MODEL, only({"neighborhood": wrong}), ZEROS)
    assert f"({__file__}:{wrong.__code__.co_firstlineno})" in log.warnings[0]


def test_debug_runs_auto_in_one_process(monkeypatch):
    monkeypatch.delattr(os, "fork")
    result, log = run_config(MODEL, "auto", overrides=["strategy.stop.moves=8"], debug=True)
    assert (result.error, log.warnings) == (None, [])
    assert calls(log, "improve")


def test_debug_runs_the_moves_of_a_tree_in_this_process():
    with pytest.raises(ValueError, match="cannot reshape"):
        run_config(MODEL, only({"solver": broken_solver}, 99, host="tree"), ZEROS, debug=True)


def test_a_textbook_alns_runs_every_move_at_a_size_in_its_unit():
    moves = {name: {"neighborhood": name} for name in ("rins", "dins", "crossover", "local_branching", "mutation")}
    phase = {"moves": moves, "accept": "simulated_annealing", "solvers": {"short": SHORT}, "stop": {"moves": 15}}
    _, log = run_config(MODEL, {"phases": {"only": phase}}, ZEROS, deterministic=True)
    sizes = {record.move: record.size for record in calls(log)}
    assert sizes.keys() == moves.keys()
    assert (sizes["dins"], sizes["local_branching"], sizes["mutation"]) == (5, 20, 0.2)


@pytest.mark.parametrize("name", ALONE)
def test_each_neighborhood_solves_a_sub_mip_of_a_public_model(name):
    model = Path(os.environ.get("LNSFLOW_DATA", "missing"), "miplib", "gesa2_o.mps.gz")
    if not model.exists():
        pytest.skip("LNSFLOW_DATA does not hold MIPLIB's gesa2_o")
    overrides = [f"neighborhood={name}", "strategy.phases.improve.stop.moves=1"]
    _, log = run_config(read_model(model, print), "lns", overrides=overrides, time_limit=10)
    (record,) = calls(log, "improve")
    assert (record.move, log.warnings) == (name, [])
    assert record.free > 0 or name == "continuous"
