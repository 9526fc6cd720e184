import subprocess
import sys
from pathlib import Path

import pytest

if sys.platform != "linux":
    pytest.skip("races run on Linux only", allow_module_level=True)

from experiments.papers import comparison, local_branching, polishing, rens, vns_branching
from experiments.racing.entrants import Entrant
from lnsflow.config.compose import compose_config

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "text", [comparison.SOLVER, local_branching.LOCAL_BRANCHING, vns_branching.VNS, rens.UNLIMITED, *polishing.THEN]
)
def test_the_overrides_of_each_entrant_still_fit_its_strategy(text):
    assert compose_config(Entrant.parse(text).overrides)["solver"] == {"use": "scip", "lns": False}


def test_polishing_starts_each_entrant_from_the_first_runs_solution(tmp_path):
    arguments = ["examples/knapsack.lp", "--seconds", "120", "--out", tmp_path, "--entrants", polishing.THEN[0]]
    command = [sys.executable, "-m", "experiments.papers.polishing", *arguments]
    subprocess.run(command, cwd=ROOT, capture_output=True, timeout=300, check=True)
    (trace,) = tmp_path.glob("*/then_solver/*/seed0/run/trace.csv")
    assert trace.read_text().splitlines()[1].endswith(",start")
    assert "1 model, 120 s, against then_solver" in (tmp_path / "polishing.md").read_text()
