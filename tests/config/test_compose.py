import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from lnsflow import InputError
from lnsflow.config.compose import compose_config
from lnsflow.config.options import build_strategy
from lnsflow.config.registry import Registry

MINE = """
    # Mutation and combination.
    pool: {use: best_distinct, capacity: 40}
    phases:
      start: {use: first_solution}
      polish:
        select: {use: in_turn}
        accept: {use: improving}
        moves:
          mutate:
            repeat: 20
            reference: {use: better_of_two}
            neighborhood: {use: mutation}
            size: {use: damped_step, start: 0.5, step: 0.2, decay: 0.75, smallest: 0.01}
            solver: {use: scip, nodes: 500}
          combine:
            repeat: 39
            reference: {use: ranked_pair}
            neighborhood: {use: crossover}
            solver: {use: scip, nodes: 500}
"""
POLISH = "strategy.phases.polish"
MUTATE = f"{POLISH}.moves.mutate"


@pytest.fixture(autouse=True)
def mine(write):
    return write("conf/strategy/mine.yaml", MINE)


def built(*overrides, with_start=False):
    config = compose_config(["strategy=mine", *overrides])
    return build_strategy(config, Registry(config["plugin"]), with_start=with_start)


def mutate(*overrides):
    return built(*overrides).phases["polish"].moves["mutate"]


def test_a_strategy_file_becomes_stages():
    strategy = built()
    move = strategy.phases["polish"].moves["mutate"]
    assert list(strategy.phases) == ["start", "polish"]
    assert (strategy.pool.capacity, move.repeat, move.size.decay, move.solver.nodes) == (40, 20, 0.75, 500)
    assert (move.size.stage_name, move.size.origin) == ("damped_step", "size 'damped_step'")


def test_any_leaf_can_be_overridden_even_one_left_at_its_default():
    move = mutate(f"{MUTATE}.size.start=0.3", f"{MUTATE}.solver.seconds=2", f"{MUTATE}.solver.nodes=null")
    assert (move.size.start, move.size.step, move.solver.seconds, move.solver.nodes) == (0.3, 0.2, 2.0, None)
    assert built("~strategy.pool", "strategy.pool.capacity=3").pool.capacity == 3


@pytest.mark.parametrize("switch", ["size.use=fixed", "size=fixed", "size={use:fixed}"])
def test_another_stage_drops_the_parameters_that_it_does_not_take(switch):
    size = compose_config(["strategy=mine", f"{MUTATE}.{switch}"])["strategy"]["phases"]["polish"]["moves"]["mutate"][
        "size"
    ]
    assert size["use"] == "fixed"
    assert "decay" not in size


def test_another_solver_keeps_the_limits_but_not_the_raw_parameters(write):
    write("conf/strategy/mine.yaml", MINE.replace("nodes: 500", "nodes: 500, parameters: {limits/gap: 0.1}"))
    solver = mutate(f"{MUTATE}.solver.use=highs").solver
    assert (solver.stage_name, solver.nodes, solver.parameters) == ("highs", 500, {})
    solver = mutate(f"{MUTATE}.solver.use=highs", f"{MUTATE}.solver.parameters.presolve=off").solver
    assert solver.parameters == {"presolve": "off"}


@pytest.mark.parametrize("removal", ["{}=null", "~{}"])
def test_moves_phases_and_stop_rules_can_be_removed(removal):
    removed = [removal.format(key) for key in (MUTATE, "strategy.phases.start", "strategy.stop.time")]
    strategy = built("strategy.stop.time.seconds=3", *removed)
    assert {name: list(phase.moves) for name, phase in strategy.phases.items()} == {"polish": ["combine"]}
    assert strategy.stop == {}


@pytest.mark.parametrize("stop", ["{time:{seconds:3}}", "{time:3}", "{use:time,seconds:3}", "{a:{use:time,seconds:3}}"])
def test_ways_to_write_a_stop_rule(stop):
    (rule,) = built(f"strategy.stop={stop}").stop.values()
    assert (rule.stage_name, rule.seconds) == ("time", 3)


def test_moves_fall_back_on_the_solver_of_the_run():
    run = ["solver=highs", "solver.nodes=7", f"~{MUTATE}.solver"]
    assert (mutate(*run).solver.stage_name, mutate(*run).solver.nodes) == ("highs", 7)
    merged = mutate(*run, f"{MUTATE}.solver.seconds=2").solver
    assert (merged.stage_name, merged.nodes, merged.seconds) == ("highs", 7, 2)
    assert mutate(*run, f"{POLISH}.solvers={{scip:{{nodes:1}}}}").solver is None


def test_presets_take_other_keys_and_a_start_adds_the_repair(write):
    write("conf/phase/quick.yaml", "moves: {a: {repeat: 2}, b: {}}\n")
    phase = built("strategy.phases.start={use:quick,moves:{b:null}}", "strategy.phases.start.moves.a.times=4").phases[
        "start"
    ]
    assert [(name, move.repeat, move.times) for name, move in phase.moves.items()] == [("a", 2, 4)]
    assert list(built(with_start=True).phases) == ["repair_start", "start", "polish"]


def test_a_plus_adds_a_move():
    assert "more" in built(f"+{POLISH}.moves.more.neighborhood=mutation").phases["polish"].moves


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("timelimit=3", "timelimit: unknown key; did you mean 'time_limit'"),
        ("workers=many", "workers: must be a whole number at least 1 and at most 4096 or ALL, not 'many'"),
        ("workers=0", "workers: must be a whole number at least 1"),
        ("workers=true", "workers: must be"),
        ("time_limit=nan", "time_limit: must be a number above 0"),
        ("time_limit.x=1", "time_limit is one value"),
        ("seed=0,1", "add -m"),
        ("tracking=mlfow", "did you mean 'mlflow'"),
        ("solution_format=gurobbi", "did you mean 'gurobi'"),
        ("strategy=mien", "unknown strategy 'mien'; did you mean 'mine'"),
        ("strategy=gone.yaml", "there is no strategy file"),
        ("strategy=", "must be a name or a path"),
        ("~strategy", "strategy"),
        ("solver=scipp", "unknown solver 'scipp'; did you mean 'scip'"),
        ("solver.nodez=1", "did you mean 'nodes'"),
        ("strategy.phases.polsh.parallel=false", "unknown phase 'polsh'; did you mean 'polish'"),
        ("strategy.phases.start.use=frist_solution", "did you mean 'first_solution'"),
        (f"{POLISH}.moves.mutat=null", "did you mean 'mutate'"),
        (f"~{POLISH}.moves.mutat", "did you mean 'mutate'"),
        (f"{POLISH}.moves=[a]", "write a mapping"),
        (f"{POLISH}.accept=mutation", "'mutation' is a neighborhood"),
        (f"{MUTATE}.repeat=1.5", "mutate.repeat: must be a whole number at least 1, not 1.5"),
        (f"{MUTATE}.size.strat=1", "size.strat: size 'damped_step' has no such parameter; did you mean 'start'"),
        (f"{MUTATE}.neighborhood=os.getcwd", "unknown neighborhood"),
        (f"{MUTATE}.neighborhood._target_=os.getcwd", "no such parameter"),
        (f"{MUTATE}.size={{use:", "brackets"),
        ("seed=${nowhere}", "seed: cannot resolve"),
        ("seed=${seed}", "seed: cannot resolve"),
        ("seed=${", "not a valid interpolation"),
        ("hydra.nonsense=1", "hydra.nonsense"),
    ],
)
def test_a_bad_override_gets_one_line(override, expected):
    with pytest.raises(InputError) as caught:
        compose_config(["strategy=mine", override])
    assert expected in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("right", "wrong", "expected"),
    [
        ("use: mutation", "use: mutaton", "line 12: .*did you mean 'mutation'"),
        ("repeat: 39", "repeat: 0", "line 16: .*combine.repeat: must be a whole number at least 1, not 0"),
        ("select:", "selct:", "line 6: .*did you mean 'select'"),
        ("use: first_solution", "use: first", "line 4: unknown phase 'first'"),
        ("# Mutation and combination.", "defaults: [mine]", "line 1: .*lead back to itself"),
    ],
)
def test_a_mistake_in_a_file_names_its_line(write, right, wrong, expected):
    write("conf/strategy/mine.yaml", MINE.replace(right, wrong))
    with pytest.raises(InputError, match=rf"mine\.yaml, {expected}"):
        built()


def test_the_working_folder_replaces_a_built_in_and_can_extend_it(write):
    built_in = compose_config([])["strategy"]
    write("conf/strategy/auto.yaml", "defaults: [auto, _self_]\nstop: {time: {seconds: 3}}\n")
    extended = compose_config([])["strategy"]
    assert extended["phases"] == built_in["phases"]
    assert extended["stop"]["time"] == {"seconds": 3}


def test_a_path_is_a_strategy_and_extends_its_neighbour(write):
    write("my plans/base.yaml", MINE)
    write("my plans/a=b (2).yml", "defaults: [base]\npool: {capacity: 2}\n")
    strategy = compose_config(["strategy=my plans/a=b (2).yml"])["strategy"]
    assert (strategy["name"], strategy["pool"]) == ("a=b (2)", {"use": "best_distinct", "capacity": 2})


@pytest.mark.parametrize(
    "name", ["a b", "a[1]", "(a)", "~a", "a=b", "$HOME", "${seed}", "größe", "2024", "a,b", "1e3", "null"]
)
def test_odd_paths_stay_as_written(write, name):
    path = write(name, "")
    config = compose_config([f"model={name}", f"start={name}", f"output={name}/out"])
    assert [config["model"], config["start"], config["output"]] == [str(path), str(path), f"{path}/out"]
    assert compose_config([name])["model"] == str(path)


def test_a_tilde_is_the_home_folder_and_hydra_quotes_are_removed(monkeypatch):
    monkeypatch.setenv("HOME", "/home/someone")
    config = compose_config(["~/a.lp", "output='a b'"])
    assert (config["model"], config["output"]) == ("/home/someone/a.lp", str(Path("a b").absolute()))


def test_two_models_are_refused():
    with pytest.raises(InputError, match=r"both 'a\.lp' and '30'"):
        compose_config(["a.lp", "30"])


def test_all_workers_are_those_of_the_affinity(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3, 5, 7}, raising=False)
    assert compose_config([])["workers"] == 3


def test_interpolations_and_hydras_run_folder(monkeypatch):
    monkeypatch.setenv("JOB", "4")
    config = compose_config(
        ["seed=${oc.env:JOB}", "strategy=mine", f"{MUTATE}.repeat=${{seed}}", "hydra.run.dir=runs/${seed}"]
    )
    assert config["strategy"]["phases"]["polish"]["moves"]["mutate"]["repeat"] == "4"
    assert config["seed"] == 4
    assert config["output"] == str(Path("runs/4").absolute())


def test_a_saved_configuration_needs_no_other_file(write, mine):
    config = compose_config(["a.lp", "strategy=mine", "seed=3", f"{MUTATE}.size=fixed", "solver=highs"])
    write("saved.yaml", yaml.safe_dump(config, sort_keys=False))
    mine.unlink()
    assert compose_config(["config=saved.yaml"]) == config
    assert compose_config(["config=saved.yaml", "seed=5"]) == config | {"seed": 5}


def test_an_ordinary_run_imports_nothing_heavy_before_its_search():
    code = "import sys, lnsflow.run, lnsflow.config.compose as c; c.compose_config([]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"hydra", "omegaconf", "mlflow", "rich", "pandas", "plotly", "ortools", "ray"} & set(modules)
