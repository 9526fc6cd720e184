"""Real MLflow stores, read with plain SQL, which costs no import."""

import os
import sqlite3
from contextlib import closing

import pytest


@pytest.fixture
def database(tmp_path, monkeypatch):
    """Where the default store will be."""
    for name in [name for name in os.environ if name.startswith("MLFLOW_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "mlflow.db"


def rows(database, query, *arguments):
    with closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True, timeout=60)) as connection:
        return connection.execute(query, arguments).fetchall()


def statuses(database):
    try:
        return [status for (status,) in rows(database, "SELECT status FROM runs")]
    except sqlite3.OperationalError:  # not made yet
        return []


def family(database):
    """The name of each run, with its status and its parent's name."""
    query = """SELECT runs.name, runs.status, parent.name FROM runs
        LEFT JOIN tags ON tags.run_uuid = runs.run_uuid AND tags.key = 'mlflow.parentRunId'
        LEFT JOIN runs AS parent ON parent.run_uuid = tags.value"""
    return sorted(rows(database, query), key=str)
