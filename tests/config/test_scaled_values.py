import pytest

from lnsflow import InputError
from lnsflow.config.compose import compose_config

MUTATE = "strategy.phases.polish.moves.mutate"


def mutate(*overrides):
    move = compose_config(["strategy=polishing", *overrides])["strategy"]["phases"]["polish"]["moves"]["mutate"]
    return move["repeat"], move["solver"]["time_share"], move["solver"]["lean"]


@pytest.mark.parametrize(
    ("overrides", "values"),
    [
        (["time_limit=1"], (4, 0.02, True)),
        (["time_limit=60"], (4, 0.02, True)),
        (["time_limit=464"], (9, 0.02, True)),
        (["time_limit=465"], (9, None, False)),
        (["time_limit=3600"], (20, None, False)),
        (["time_limit=1e9"], (20, None, False)),
        (["time_limit=20", "strategy.paper=true"], (20, None, False)),
        (["time_limit=20", "strategy.paper=true", "solver.lean=true"], (20, None, True)),
        (["time_limit=3600", "solver.lean=true"], (20, None, True)),
        (["time_limit=20", f"{MUTATE}.repeat=20", f"{MUTATE}.solver.time_share=null"], (20, None, True)),
        (["time_limit=20", f"{MUTATE}.repeat.short=6"], (6, 0.02, True)),
    ],
)
def test_a_value_follows_the_time_limit_unless_it_is_overridden(overrides, values):
    assert mutate(*overrides) == values


@pytest.mark.parametrize(("override", "repeat"), [("time_limit=1e9", 2), ("strategy.paper=true", 5)])
def test_a_pair_with_else_does_not_follow_the_time_limit(override, repeat):
    assert mutate(f"{MUTATE}.repeat=1", f"{MUTATE}.repeat={{paper: 5, else: 2}}", override)[0] == repeat


def test_a_scaled_value_is_checked_like_any_other():
    with pytest.raises(InputError, match=r"mutate\.repeat: must be .*at least 1, not 0"):
        mutate(f"{MUTATE}.repeat={{paper: 5, short: 0}}")


def test_a_solver_that_cannot_be_lean_still_runs_the_papers_moves(write):
    write(
        "mine.py",
        "import lnsflow\n\n@lnsflow.hookimpl\ndef lnsflow_solvers():\n    return {'mine': lambda job: None}\n",
    )
    for solver in ("highs", "cp_sat", "mine"):
        assert (
            compose_config(["strategy=local_branching", "plugin=mine.py", f"solver={solver}"])["solver"]["use"]
            == solver
        )
