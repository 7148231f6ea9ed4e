"""The SQLite file of a local store: making it, and bringing it up to the installed MLflow."""

import shutil
import sqlite3
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mlflow
from alembic.script import ScriptDirectory

from ctgexp.errors import InputError
from ctgexp.system import console
from ctgexp.system.environment import variables
from ctgexp.system.sqlite import sqlite_uri
from ctgexp.system.storage import atomic
from ctgexp.tracking.connection import first_line

_UNPOOLED = {"MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool"}  # so that the file is closed afterwards
_PATIENCE_S = 60  # for another process's write


def opened(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=_PATIENCE_S))


def create_database(path: Path) -> None:
    with atomic(path) as draft:  # MLflow cannot use a database that was killed half made
        with TemporaryDirectory() as folder, variables(_UNPOOLED):
            local = Path(folder, "mlflow.db")  # hundreds of commits, each of which a network disk would delay
            mlflow.MlflowClient(sqlite_uri(local)).search_experiments(max_results=1)
            shutil.copyfile(local, draft)
        with opened(draft) as database, database:
            default = (path.parent / "mlruns" / "0").as_uri()
            database.execute("UPDATE experiments SET artifact_location = ?", [default])


def upgrade_database(path: Path) -> None:
    """Upgrade a database of an older MLflow. A backup stays beside it, and a failure changes nothing."""
    found = _revision(path)
    if found in (None, _migrations().get_current_head()):
        return
    if found not in {script.revision for script in _migrations().walk_revisions()}:
        raise InputError(
            f"{path} was made by a newer MLflow than this one ({mlflow.__version__}). "
            "Run: pip install --upgrade mlflow"
        )
    backup = path.with_name(f"{path.name}.{found}.backup")
    with atomic(backup) as draft:
        _copy(path, draft)
    with TemporaryDirectory() as folder:
        upgraded = Path(shutil.copyfile(backup, Path(folder, "mlflow.db")))
        try:
            _migrate(upgraded)
        except Exception as error:  # each migration can fail in its own way
            raise InputError(
                f"{path} was made by an older MLflow, and cannot be upgraded ({first_line(error)}). "
                f"It is unchanged. To see more, run: mlflow db upgrade {sqlite_uri(path)}"
            ) from error
        _copy(upgraded, path)
    console.note(f"Upgraded {path} for MLflow {mlflow.__version__}. As it was, it is in {backup.name}.")


def _migrate(path: Path) -> None:
    from mlflow.db import upgrade  # the command `mlflow db upgrade`

    with variables(_UNPOOLED):
        upgrade.main([sqlite_uri(path)], standalone_mode=False)


def _copy(source: Path, target: Path) -> None:
    """Copy a database in one transaction, which other processes see whole or not at all."""
    with opened(source) as reading, opened(target) as writing:
        reading.backup(writing)


def _revision(path: Path) -> str | None:
    """Read the schema's revision; None for an empty or damaged file, as connecting to it will then say."""
    with suppress(sqlite3.DatabaseError, TypeError), opened(path) as database:
        return database.execute("SELECT version_num FROM alembic_version").fetchone()[0]
    return None


@cache
def _migrations() -> ScriptDirectory:
    return ScriptDirectory(str(Path(mlflow.__file__).parent / "store" / "db_migrations"))
