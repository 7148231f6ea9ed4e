import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.cluster.daemons import mlflow_server, postgres, slurm


@pytest.fixture(scope="session")
def daemons():
    """SLURM, and PostgreSQL behind an MLflow server (`server`), as MLflow's own store, and as Optuna's."""
    with (
        tempfile.TemporaryDirectory() as name,  # short, because it holds sockets
        pytest.MonkeyPatch.context() as environment,
        slurm(Path(name), environment) as processes,
        postgres("served", "mlflow", "folds", "optuna") as (database, (served, direct, folds, studies)),
        mlflow_server(Path(name), environment, served) as (server, address),
    ):
        processes += [database, server, *server.children(recursive=True)]
        listening = [c for each in processes for c in each.net_connections() if c.status == "LISTEN"]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        # A bare store for each test, since it keeps its artifacts in the folder of its first run.
        yield SimpleNamespace(server=address, mlflow=direct, folds=folds, optuna=studies)


@pytest.fixture
def cluster(daemons, workspace, monkeypatch):
    """Runs go to the MLflow server."""
    monkeypatch.setenv("MLFLOW_TRACKING_URI", daemons.server)
    return daemons
