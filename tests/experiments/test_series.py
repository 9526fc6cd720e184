import subprocess
import sys

import pytest

from examples.generate import generate
from experiments.series import Step, row
from tests.command import ROOT


def test_only_what_the_short_run_has_in_time_counts():
    close = Step(False, cold=[(9, 1000)], warm=[(1, 1000.5)], highs=[(2, 1000)])
    late = Step(True, cold=[(9, 100)], warm=[(1, 50), (4, 100)], highs=[])
    assert [str(cell) for cell in row("s", [close, late], 3)[1:4]] == ["2", "1", "50.00"]
    assert late.integral(late.warm, 3) == pytest.approx(2 / 3)


def test_the_command_solves_a_series_three_ways(tmp_path):
    for seed in range(2):
        generate("set_covering", tmp_path / "cover" / f"{seed}.mps", 12, seed)
    options = [tmp_path / "cover", "--seconds", "60", "--long", "60", "--out", tmp_path / "out"]
    command = [sys.executable, "-m", "experiments.series", *options]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300, check=True)
    assert next(line for line in done.stdout.splitlines() if line.startswith("all")).split()[1:4] == ["1", "1", "0.00"]
