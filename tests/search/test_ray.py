"""Ray asks cloud metadata addresses where it runs. So all that starts or contacts it is in `ray_cases.py`, which runs in
a network namespace with no route out, and a process namespace that leaves nothing behind.
"""

import importlib.util
import shutil
import subprocess
import sys

import pytest

from tests.command import ROOT, SMALL, solve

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
