"""MLflow takes seconds to make its tables, so the cache keeps an empty database to copy.

This module imports MLflow only to make that, which a second process can do while the first starts up.
"""

import gc
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from ctgexp.system.environment import cache_folder, variables
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import worker_count
from ctgexp.system.storage import atomic


def kept_database() -> Path:
    """The cache's empty database, which is made if it is not there."""
    path = _path()
    with FileLock(path.with_suffix(".lock")):
        if not path.is_file():
            with atomic(path) as draft:
                build_database(draft)
    return path


def build_database(path: Path) -> None:
    from mlflow import MlflowClient

    from ctgexp.system.sqlite import sqlite_uri

    with TemporaryDirectory() as folder, variables({"MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool"}):
        local = Path(folder, "mlflow.db")  # hundreds of commits, each of which a network disk would delay
        MlflowClient(sqlite_uri(local)).search_experiments(max_results=1)
        shutil.copyfile(local, path)


@contextmanager
def made_meanwhile() -> Iterator[None]:
    """On a spare core, if the default store is about to need it. If that fails, the store makes it itself."""
    needless = os.environ.get("MLFLOW_TRACKING_URI") or Path("mlflow.db").exists() or _path().exists()
    if needless or worker_count() == 1:
        yield
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet
    ) as helper:
        try:
            yield
        finally:
            helper.terminate()


def _path() -> Path:
    return cache_folder() / "stores" / f"empty-mlflow-{version('mlflow')}.db"


if __name__ == "__main__":
    gc.disable()
    with guarded():
        kept_database()
    os._exit(0)  # unloading MLflow would take the core for another half second
