import os

import pytest


@pytest.fixture
def database(tmp_path, monkeypatch):
    """Where the default store will be."""
    for name in [name for name in os.environ if name.startswith("MLFLOW_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "mlflow.db"
