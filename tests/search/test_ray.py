"""Ray asks cloud metadata addresses where it runs. So all that starts or contacts it is in `ray_cases.py`, which runs
in a network namespace with no route out, and a process namespace that leaves nothing behind.
"""

import importlib.util
import shutil
import subprocess
import sys

import pytest

from lnsflow.executors.processes import Processes
from lnsflow.search.strategy import Move
from lnsflow.solvers.highs import Highs
from lnsflow.solvers.protocol import Outcome, Status
from tests.command import ROOT, SMALL, solve
from tests.search.running import one_phase, run_strategy
from tests.tiny import covering_model

INSIDE = 'hostname localhost && ip link set lo up && "$@"; exit'  # Ray looks its host's name up
ISOLATED = ["unshare", "-rnupf", "--mount-proc", "--kill-child", "sh", "-c", INSIDE, "sh"]


def test_on_a_real_cluster_of_two_nodes(tmp_path):
    if importlib.util.find_spec("ray") is None:
        pytest.skip("Ray is not installed")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("Ray needs namespaces of its own, and `unshare` or `ip` is missing or not allowed here")
    command = [sys.executable, "-m", "pytest", "-n0", "-rs", f"--basetemp={tmp_path}", "tests/search/ray_cases.py"]
    assert subprocess.run([*ISOLATED, *command], cwd=ROOT, timeout=900).returncode == 0


@pytest.mark.parametrize(
    ("address", "message"),
    [("null", "RAY_ADDRESS"), ("local", "HOST:PORT"), ("ray://head:10001", "HOST:PORT"), ("head:70000", "HOST:PORT")],
)
def test_only_a_running_clusters_address_is_taken(write, monkeypatch, capsys, address, message):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: True)
    monkeypatch.setattr("socket.create_connection", lambda *_: pytest.fail("it tried to connect"))
    assert solve(write("a.lp", SMALL), "executor=ray", f"executor.address={address}") == 2
    assert message in capsys.readouterr().err


def test_a_missing_extra_names_its_command(write, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ray", None)
    assert solve(write("a.lp", SMALL), "executor=ray") == 2
    assert "pip install 'lnsflow[ray]'" in capsys.readouterr().err


class Shrinking(Processes):
    """Five workers that cannot pause, on a machine that is lost with their first tasks; then one local worker."""

    def __init__(self, model, workers):
        super().__init__(model, 5)
        self.takes_resumable, self.lost = False, []

    def submit(self, task):
        assert self.takes_resumable or not task.resumable
        if self.takes_resumable:
            assert not self._busy
            return super().submit(task)
        self.lost.append((100 + len(self.lost), Outcome(Status.NOTHING, error="lost")))
        return self.lost[-1][0]

    def poll(self, timeout):
        if self.takes_resumable:
            return super().poll(timeout)
        self.capacity, self.takes_resumable = 1, True
        return self.lost


def test_the_loop_follows_the_capacity_and_keeps_an_arm_whose_calls_are_lost_together():
    moves = {"paused": Move(solver=Highs(), slice=60, times=1), "short": Move(solver=Highs(nodes=1), repeat=99)}
    result, log = run_strategy(covering_model(rows=30, columns=60), one_phase(moves, 6), executor=Shrinking)
    assert result.moves["only", "short"].outcomes["failed"] == 5
    assert result.objective is not None
    assert not any("turned off" in warning for warning in log.warnings)
