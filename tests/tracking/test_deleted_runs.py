import os
import subprocess
import sys
from pathlib import Path

from mlflow import MlflowClient

from lnsflow.cli import sync
from lnsflow.tracking.files import record_id
from lnsflow.tracking.group import Group
from lnsflow.tracking.mirror import Mirror
from tests.tracking.runs import whole_run
from tests.tracking.stores import rows

RUNS = "SELECT lifecycle_stage FROM runs ORDER BY 1"


def run_id(database, folder):
    (found,) = rows(database, f"SELECT run_uuid FROM tags WHERE key = 'lnsflow.id' AND value = '{record_id(folder)}'")
    return found[0]


def collect_garbage(database):
    uri = f"sqlite:///{database}"
    command = [sys.executable, "-m", "mlflow", "gc", "--backend-store-uri", uri]
    subprocess.run(command, env=os.environ | {"MLFLOW_TRACKING_URI": uri}, check=True, capture_output=True)


def test_deleted_runs_and_experiments_stay_deleted_even_after_gc(database, monkeypatch):
    kept, deleted = whole_run("kept"), whole_run("deleted")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{database}")
    assert Mirror().record(kept, live=False) and Mirror().record(deleted, live=False)
    client = MlflowClient()
    client.delete_run(run_id(database, deleted))
    (deleted / ".mlflow").unlink()  # as the first release left it
    assert not Mirror().record(deleted, live=False)
    with monkeypatch.context() as other:
        other.setenv("MLFLOW_EXPERIMENT_NAME", "other")
        assert Mirror().record(deleted, live=False)
        client.delete_experiment(client.get_experiment_by_name("other").experiment_id)
        assert not Mirror().record(deleted, live=False)
        assert rows(database, RUNS) == [("active",), ("deleted",), ("deleted",)]
        collect_garbage(database)
        assert client.get_experiment_by_name("other") is None
        assert not Mirror().record(deleted, live=False)
    assert sync.main(["."]) == 0
    assert rows(database, RUNS) == [("active",)]

    (deleted / ".mlflow").unlink()
    assert Mirror().record(deleted, live=False)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{database.with_name('fresh.db')}")
    assert sync.main(["."]) == 0
    assert rows(database.with_name("fresh.db"), RUNS) == [("active",)] * 2


def test_a_job_added_to_a_deleted_sweep_is_recorded_by_itself(database, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{database}")
    sweep = Path("sweep").absolute()
    sweep.mkdir()
    Group.resume(sweep, "sweep").save(sweep, "FINISHED")
    assert Mirror().record(sweep, live=False)
    MlflowClient().delete_run(run_id(database, sweep))
    assert Mirror().record(whole_run("sweep/0"), live=False)
    assert rows(database, RUNS) == [("active",), ("deleted",)]
    assert rows(database, "SELECT value FROM tags WHERE key = 'mlflow.parentRunId'") == []
