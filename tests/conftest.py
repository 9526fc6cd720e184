import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)  # tests never write to a developer's own store

import textwrap

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Work in an empty folder, and give a function that writes files there."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return path

    return write


@pytest.fixture
def install(write, monkeypatch):
    """Give a function that lays out a plugin as pip does."""

    def install(name, source):
        site = write(f"site/{name}.py", source).parent
        write(f"site/{name}-1.dist-info/entry_points.txt", f"[other]\na = b\n\n[lnsflow]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(site)
        sys.modules.pop(name, None)

    return install
