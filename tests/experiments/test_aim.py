import subprocess
import sys

import numpy as np
import pytest

from experiments.aiming.stalls import Stall
from experiments.aiming.trials import run_trial, strategy_with
from tests.command import ROOT
from tests.tiny import covering_model

MODEL = covering_model(rows=30, columns=60)
ALL_TAKEN = Stall(MODEL, np.ones(60), MODEL, np.arange(60), np.ones(60), None)


def test_a_step_is_where_a_better_solution_differs(tmp_path):
    (tmp_path / "same.sol").write_text("".join(f"x{j} 1\n" for j in range(60)))
    (tmp_path / "better.sol").write_text("".join(f"x{j} 1\n" for j in range(2, 60)))
    assert [np.flatnonzero(step).tolist() for step in ALL_TAKEN.steps(tmp_path.iterdir())] == [[0, 1]]


def test_a_trial_measures_what_is_freed_of_the_nearest_step():
    strategy = strategy_with("all", ["strategy=lns", "solver=highs", "strategy.stop.moves=1"])
    (move,) = strategy.phases["improve"].moves.values()
    move.neighborhood = lambda context: context.free([0, 1, 2])
    steps = [np.isin(np.arange(60), columns) for columns in ([0, 1, 5, 6], [2, 7, 8, 9])]
    figures = run_trial(ALL_TAKEN, steps, strategy, seconds=60, seed=0)
    assert (figures.calls, figures.free, figures.share) == (1, 3, 0.5)
    assert figures.objective == MODEL.objective(np.arange(60) >= 3)


def test_a_misspelt_move_is_refused():
    with pytest.raises(ValueError, match="no move 'rnis'"):
        strategy_with("flow+rnis", [])


def test_the_command_gains_from_a_poor_stall(tmp_path):
    (everything := tmp_path / "everything.sol").write_text("".join(f"choose[{j}] 1\n" for j in range(30)))
    staller = f"poor=tracking=none,strategy=lns,strategy.stop.moves=0,start={everything}"
    arguments = ["set_covering:15", "--entrants", staller, "--stall", "60", "--further", "0", "--out", tmp_path]
    trial = ["--seconds", "60", "--moves", "rins", "--overrides", "strategy.stop.moves=3"]
    command = [sys.executable, "-m", "experiments.aim", *arguments, *trial]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300, check=True)
    assert next(line for line in done.stdout.splitlines() if line.startswith("rins")).split()[-1] == "1"
