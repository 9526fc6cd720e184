import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest

if sys.platform != "linux":
    pytest.skip("races run on Linux only", allow_module_level=True)

from experiments import worth
from experiments.racing.entrants import Entrant
from experiments.racing.heats import Heat, Record
from experiments.racing.models import Instance
from experiments.racing.standings import Standings
from lnsflow.config.compose import compose_config
from lnsflow.report.scores import SHIFT
from tests.command import ROOT


def heat(model, side, seed):
    return Heat(Path(), Instance(model, Path(), 1), Entrant(side), seed, 10, 1)


def moves_in(overrides):
    phases = compose_config(overrides)["strategy"]["phases"]
    return {f"{phase}.{name}" for phase in phases for name, move in phases[phase]["moves"].items() if move}


def test_each_move_runs_on_one_side_of_a_pair():
    dealt = ["dive", "start.repair", "rins", "parts", "flow"]
    heads, tails = (moves_in(worth.deal(heat("a", side, 0), dealt).entrant.overrides) for side in worth.SIDES)
    assert heads ^ tails == {
        "start.dive",
        "improve.dive",
        "start.repair",
        "improve.rins",
        "improve.parts",
        "improve.flow",
    }
    assert heads | tails == moves_in([])


def test_every_move_of_auto_is_dealt_in_some_experiment():
    dealt = f"{worth.FIRST_MOVES} {worth.LATER_MOVES} {worth.GROUPS}".split()
    kept = set.intersection(*(moves_in(worth.removals(move, ())) for move in dealt))
    assert not kept


def test_a_group_leaves_together_and_any_other_change_can_be_dealt():
    assert moves_in([]) - moves_in(worth.removals("rins+start.repair", ())) == {"improve.rins", "start.repair"}
    assert worth.removals("raw=strategy.presolve=null,seed=1", ()) == ["strategy.presolve=null", "seed=1"]


def test_a_misspelt_move_is_refused():
    with pytest.raises(ValueError, match=r"no move 'start\.rins'"):
        worth.removals("start.rins", ())


def test_the_factors_are_recovered_whatever_the_models_own_level():
    without = {"helps": 2.0, "idle": 1.0, "harms": 0.8}
    results = []
    for seed in range(3):
        for level in range(1, 13):
            for side in worth.SIDES:
                absent = [move for move in without if worth.side_with(move, f"m{level}", seed) != side]
                gap = level * (seed + 1) / 100 * math.prod(without[move] for move in absent) - SHIFT
                record = Record([], [(0, 1 / (1 - gap))], False, 0, None, 1, 0, False, 0)
                results.append((heat(f"m{level}", side, seed), record))
    table = worth.worth_table(Standings(results, worth.SIDES, 10), list(without), range(3))
    assert [list(map(str, row)) for row in table.rows] == [
        [move, *[f"{factor:.2f}", f"{factor:.2f} to {factor:.2f}"] * 2] for move, factor in without.items()
    ]


def test_one_real_pair_runs_and_cannot_tell_two_moves_apart(tmp_path):
    arguments = ["set_covering:15", "--seconds", "120", "--out", tmp_path, "--moves", "rins", "parts"]
    command = [sys.executable, "-m", "experiments.worth", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300, check=True)
    assert "[2/2]" in done.stderr
    assert "no solution" not in done.stderr
    rows = csv.DictReader((tmp_path / "worth.csv").read_text().splitlines())
    assert [(row["move"], row["integral"]) for row in rows] == [("rins", ""), ("parts", "")]
