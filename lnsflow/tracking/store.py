"""Opens the MLflow store. Only the recorder's process imports this."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from lnsflow.tracking.address import tracking_uri

EXPERIMENT = "lnsflow"
LOCK_WAIT_SECONDS = 20


def open_store() -> tuple[MlflowClient, str]:
    """A client and the id of the experiment. Both the store and the experiment are made if they are missing."""
    uri = tracking_uri()
    database = _sqlite_file(uri)
    if database:
        _create_if_empty(database)
    client = MlflowClient(uri)
    if chosen := os.environ.get("MLFLOW_EXPERIMENT_ID"):
        return client, client.get_experiment(chosen).experiment_id
    name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or EXPERIMENT
    if (experiment := client.get_experiment_by_name(name)) is None:
        try:
            # Beside the database, not in whichever folder the first run happened to start in.
            artifacts = (database.parent / "mlruns").as_uri() if database else None
            return client, client.create_experiment(name, artifacts)
        except MlflowException:
            if (experiment := client.get_experiment_by_name(name)) is None:  # else another run was quicker
                raise
    return client, experiment.experiment_id


def _sqlite_file(uri: str) -> Path | None:
    if not uri.startswith("sqlite"):
        return None
    from sqlalchemy import make_url

    name = make_url(uri).database
    return Path(name).absolute() if name and not name.startswith(("file:", ":memory:")) else None


def _create_if_empty(database: Path) -> None:
    """MLflow makes its tables in many steps, which a kill or a second process spoils.

    So it makes them in memory, and one transaction copies them.
    """
    database.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(database, LOCK_WAIT_SECONDS, isolation_level=None)) as target:
        if _has_tables(target):
            return
        address = "file:lnsflow?mode=memory&cache=shared"
        with closing(sqlite3.connect(address, uri=True)) as template:
            MlflowClient(f"sqlite:///{address}&uri=true")
            statements = [line for line in template.iterdump() if line != "BEGIN TRANSACTION;"]
        target.execute("BEGIN IMMEDIATE")
        if not _has_tables(target):
            for statement in statements:  # the last one commits
                target.execute(statement)


def _has_tables(connection: sqlite3.Connection) -> bool:
    return bool(connection.execute("SELECT count(*) FROM sqlite_master").fetchall()[0][0])
