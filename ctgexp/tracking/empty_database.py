"""MLflow takes seconds to make its tables, so the cache keeps an empty database to copy.

This module imports MLflow only to make that, which a second process can do while the first starts up.
"""

import os
import shutil
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from ctgexp.system.environment import cache_folder, variables
from ctgexp.system.storage import atomic


def kept_database(scratch: str | None = None) -> Path:
    """The cache's empty database, which is made if it is not there."""
    path = _path()
    with FileLock(path.with_suffix(".lock")):
        if not path.is_file():
            with atomic(path) as draft:
                build_database(draft, scratch)
    return path


def build_database(path: Path, scratch: str | None = None) -> None:
    from mlflow import MlflowClient

    from ctgexp.system.sqlite import sqlite_uri

    unpooled = {"MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool"}
    with TemporaryDirectory(dir=scratch) as folder, variables(unpooled):
        local = Path(folder, "mlflow.db")  # hundreds of commits, each of which a network disk would delay
        MlflowClient(sqlite_uri(local)).search_experiments(max_results=1)
        shutil.copyfile(local, path)


def will_be_needed() -> bool:
    """Whether the default store is about to be made, and the cache has nothing to copy."""
    return not (os.environ.get("MLFLOW_TRACKING_URI") or Path("mlflow.db").exists() or _path().exists())


def _path() -> Path:
    return cache_folder() / "stores" / f"empty-mlflow-{version('mlflow')}.db"
