from pathlib import Path

import pytest
import yaml

import lnsflow
from lnsflow import InputError
from lnsflow.config.compose import compose, compose_config
from lnsflow.config.options import build_strategy
from lnsflow.config.registry import Registry
from tests.command import HARD, result, solve

pytestmark = pytest.mark.usefixtures("write")

SOLVERS = """
    import lnsflow

    class Own:
        def limits(self, time_limit):
            return lnsflow.Limits(seconds=7)
        def __call__(self, job): ...

    @lnsflow.hookimpl
    def lnsflow_solvers():
        return {"function": lambda job: None, "own": Own}
"""


def built(line):
    config = compose_config(line.split())
    return build_strategy(config, Registry(config["plugin"]))


def only_move(line):
    (move,) = built(f"strategy=lns {line}").phases["improve"].moves.values()
    return move


def test_one_word_swaps_each_stage():
    words = "neighborhood=rins size=adaptive acceptance=simulated_annealing diversification=restart pool=diverse"
    strategy = built(f"acceptance.start=0.02 pool.capacity=5 strategy=lns {words} solver=highs diversification.after=3")
    phase = strategy.phases["improve"]
    assert (list(strategy.phases), list(phase.moves)) == (["start", "improve"], ["rins"])
    move = phase.moves["rins"]
    stages = (move.neighborhood, move.size, phase.accept, phase.diversify, strategy.pool, move.solver)
    assert [each.stage_name for each in stages] == [word.partition("=")[2] for word in words.split()] + ["highs"]
    assert (phase.accept.start, strategy.pool.capacity, phase.diversify.after) == (0.02, 5, 3)


@pytest.mark.parametrize(
    "line",
    [
        "neighborhood=local_branching neighborhood.asymmetric=true size=fixed size.value=12",
        "size.value=12 neighborhood={asymmetric:true} +neighborhood.use=local_branching",
        "neighborhood={use:local_branching,asymmetric:true} size=adaptive size={use:fixed,value:12}",
        "neighborhood=ball strategy.phases.improve.moves.ball.size.value=12",
        "config=choices.yaml",
    ],
)
def test_ways_to_give_parameters(write, line):
    write("conf/neighborhood/ball.yaml", "use: local_branching\nasymmetric: true\n")
    write("choices.yaml", "defaults: [neighborhood: ball]\nsize: {value: 12}\n")
    move = only_move(line)
    assert (move.neighborhood.asymmetric, move.size.value) == (True, 12)


@pytest.mark.parametrize(
    ("line", "seconds"),
    [
        ("solver=cp_sat", 5),
        ("solver.nodes=9", 5),
        ("solver=highs solver.seconds=20", 20),
        ("solver.time_share=0.5", 50),
        ("solver=slow", 30),
        ("solver=function", 5),
        ("solver=function solver.seconds=8", 8),
        ("solver=own", 7),
        ("solver.seconds=20 strategy.phases.improve.moves.mutation.solver.seconds=2", 2),
    ],
)
def test_sub_mips_have_a_time_limit_and_the_users_wins(write, line, seconds):
    write("solvers.py", SOLVERS)
    write("conf/solver/slow.yaml", "use: scip\nseconds: 30\n")
    assert only_move(f"plugin=solvers.py {line}").solver.limits(100).seconds == seconds


def test_with_another_strategy_a_neighborhood_is_one_more_move():
    moves = (
        built("neighborhood=rins strategy.phases.improve.moves.rins_.weight=3 size.rate=0.1").phases["improve"].moves
    )
    assert list(moves) == ["rins_", *built("").phases["improve"].moves]
    added = moves["rins_"]
    assert (added.neighborhood.stage_name, added.weight, added.size.rate) == ("rins", 3, 0.1)
    phases = built("strategy=local_branching neighborhood=window strategy.phases.finish=null").phases
    assert "window" in phases["branch"].moves


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("size=adaptive", "size: does not apply to the strategy 'auto'; add a move with neighborhood=NAME"),
        ("strategy=alns size.rate=1", "size.rate: does not apply"),
        ("neighborhood.seeds=1", "neighborhood.seeds: does not apply"),
        ("neighborhood=rins acceptance=always", r"or set strategy\.phases\.PHASE\.accept"),
        ("strategy=solver pool=diverse", r"or set strategy\.pool"),
        ("neighbourhood=rins", "did you mean 'neighborhood'"),
        ("strategy=lns neighborhood=rinz", "did you mean 'rins'"),
        ("strategy=lns neighborhood=glob(*)", "add -m"),
        ("strategy=lns size.valu=3", "did you mean 'value'"),
        ("strategy=lns strategy.groups.keys=[sise]", "did you mean 'size'"),
        ("gap=5", "gap.at_most: must be a number at least 0 and at most 1"),
        ("target=low", "target.objective: must be a number"),
        ("gap.at_most=0.1", "gap is one value"),
        ("+strategy.phases.more={use:polish,before:improv}", "did you mean 'improve'"),
    ],
)
def test_what_cannot_apply_is_refused(line, expected):
    with pytest.raises(InputError, match=expected):
        compose_config(line.split())


@pytest.mark.parametrize(("strategy", "warnings"), [("auto", 1), ("lns", 0), ("solver", 0)])
def test_a_solver_that_no_move_uses_gets_a_warning(strategy, warnings):
    assert len(compose([f"strategy={strategy}", "solver=highs"]).warnings) == warnings
    assert compose([f"strategy={strategy}"]).warnings == []


@pytest.mark.parametrize("stop", ["{stall:{moves:5}}", "{use:stall,moves:5}", "{gap:0.5,stall:5}"])
def test_gap_and_target_join_the_other_stop_rules(stop):
    rules = built(f"gap=0.01 target=-12 strategy.stop={stop}").stop
    assert (rules["gap"].at_most, rules["target"].objective, rules["stall"].moves) == (0.01, -12, 5)
    assert "gap" not in built(f"strategy.stop={stop} gap=null").stop


@pytest.mark.parametrize(
    "line",
    [
        "strategy=lns neighborhood=ring size.value=1 solver=highs solver.seconds=9 gap=0.1 +note=a +tags.by=me",
        "strategy=lns solver.seconds=9 strategy.phases.improve.moves.mutation.solver.seconds=2",
        "neighborhood=mutation size=fixed",
    ],
)
def test_a_saved_configuration_repeats_the_run_and_takes_another_neighborhood(write, line):
    config = compose_config(line.split())
    write("saved.yaml", yaml.safe_dump(config, sort_keys=False))
    assert compose_config(["config=saved.yaml"]) == config
    _, *others = config["strategy"]["phases"]["improve"]["moves"]
    swapped = compose_config(["config=saved.yaml", "neighborhood=soft_fixing"])
    assert list(swapped["strategy"]["phases"]["improve"]["moves"]) == ["soft_fixing", *others]


def test_an_extension_says_where_its_phase_goes_and_keeps_the_groups(write):
    early = "{use: polish, before: improve}"
    write("s.yaml", f"defaults: [lns]\nphases: {{a: {early}, last: finish, b: {early}}}\n")
    phases = built("strategy=s.yaml neighborhood=window").phases
    assert (list(phases), list(phases["improve"].moves)) == (["start", "a", "b", "improve", "last"], ["window"])


def test_a_quiet_run_ends_at_its_target_and_keeps_a_note(capsys):
    assert solve(HARD, "strategy=lns", "target=1e9", "-q", "+note=first try") == 0
    assert len(capsys.readouterr().out.splitlines()) == 1
    assert result()["objective"] < 1e9
    assert ",improve," not in Path("out/moves.csv").read_text()
    assert yaml.safe_load(Path("out/config.yaml").read_text())["note"] == "first try"


def test_solve_takes_the_same_words():
    few = ["strategy.phases.improve.stop.moves=2"]
    found = lnsflow.solve(HARD, "lns", 20, workers=1, neighborhood="window", size="adaptive", overrides=few)
    assert [move for phase, move in found.moves if phase == "improve"] == ["window"]
    early = lnsflow.solve(HARD, workers=1, gap=0.0, target=1e9)
    assert {phase for (phase, _), totals in early.moves.items() if totals.calls} <= {"start"}
    assert early.objective < 1e9
