"""Every test runs offline, in an empty folder, and shares its worker's store and cache."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["CTGEXP_OFFLINE"] = "1"
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the test workers already use every core
os.environ["NUMBA_DISABLE_JIT"] = "1"  # pyts would spend half a minute compiling as it is imported
os.environ.pop("MLFLOW_TRACKING_URI", None)

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

_DATA = Path(os.environ.get("CTGEXP_DATA") or "no-data").absolute()


@pytest.fixture(scope="session")
def real_data():
    """The folder of CTU-UHB's records."""
    if not (_DATA / "ctu-uhb-ctgdb").is_dir():
        pytest.skip("needs the real records: run `ctgexp data fetch`, and set CTGEXP_DATA to its folder")
    return _DATA / "ctu-uhb-ctgdb"


@pytest.fixture(scope="session")
def database(tmp_path_factory):
    """One MLflow database for each worker, because making one takes seconds."""
    return tmp_path_factory.mktemp("tracking") / "mlflow.db"


@pytest.fixture(autouse=True)
def workspace(tmp_path, database, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CTGEXP_DATA", str(_DATA))
    monkeypatch.setenv("CTGEXP_CACHE", str(database.with_name("cache")))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{database}")
    monkeypatch.setenv("COLUMNS", "200")
    return tmp_path


@pytest.fixture
def cold_cache(workspace, monkeypatch):
    """An empty cache, in the folder `cache`."""
    monkeypatch.setenv("CTGEXP_CACHE", str(workspace / "cache"))


@pytest.fixture
def no_figures(monkeypatch):
    """Skip the report, which takes most of a tiny run's time."""
    monkeypatch.setattr("ctgexp.runs.artifacts.write_report", lambda folder, run: None)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. Returns its status, standard output and standard error."""
    from ctgexp.cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def two_workers(monkeypatch):
    """Send even the smallest work to two worker processes."""
    monkeypatch.setenv("CTGEXP_WORKERS", "2")
    monkeypatch.setattr("ctgexp.system.parallel.usable_cores", lambda: 2)
    monkeypatch.setattr("ctgexp.system.parallel._ALONE_SECONDS", 0)
