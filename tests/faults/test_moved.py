"""A working folder that was moved, copied or oddly named, or that another MLflow made."""

import re
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import mlflow
import pytest
import sqlalchemy
from alembic import command
from mlflow.store.db.utils import _get_alembic_config
from mlflow.store.tracking.dbmodels.initial_models import Base as FirstTables

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.errors import InputError, Interrupted
from ctgexp.learners.tabular.base import Tabular
from ctgexp.system.storage import path_of_uri
from ctgexp.tracking.run import experiment_ids
from ctgexp.tracking.store import Store
from tests.helpers import SMALL

pytestmark = pytest.mark.usefixtures("cold_cache")

TREE = *SMALL, "model=decision_tree"


@pytest.fixture(autouse=True)
def go_to(monkeypatch, workspace, database, no_figures):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    monkeypatch.setenv("CTGEXP_CACHE", str(database.parent / "cache"))  # it keeps an empty database

    def go(name):
        (workspace / name).mkdir(exist_ok=True)
        monkeypatch.chdir(workspace / name)
        return workspace / name

    return go


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def keep_a_file(name, kind="run", experiment="ctgexp"):
    Path("files").mkdir(exist_ok=True)
    Path("files/note.txt").write_text(name)
    with Store().start_run(experiment, name, kind, {}) as run:
        run.log_folder(Path("files"))
    return run.id


def as_the_ui_reads(run_id):
    return Path(Store().client.download_artifacts(run_id, "note.txt")).read_text()


def sql(statement, *values):
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        return database.execute(statement, values).fetchall()


@pytest.mark.slow
def test_a_copy_works_alone_and_never_writes_into_its_original(cli, go_to, monkeypatch):
    def stop(*arguments):
        raise Interrupted

    original = go_to("original")
    assert cli(*TREE, "name=whole")[0] == 0
    score = ctgexp.load_model("whole").predict([simulate(1).record])
    with monkeypatch.context() as stopping:
        stopping.setattr(Tabular, "fit", stop)
        assert cli(*TREE, "name=stopped", f"output={original}/out")[0] == 1
    shutil.copytree(original, original.with_name("copy"))
    before = contents(original)

    copy = go_to("copy")
    assert cli("resume=latest")[0] == 0
    assert (copy / "out" / "summary.json").is_file()
    assert Path(Store().find("stopped").location("summary.json")).is_relative_to(copy)
    keep_a_file("new", "sweep", "ctgexp-simulated")
    assert contents(original) == before

    go_to(".")
    shutil.rmtree(original)
    copy.rename("moved")
    go_to("moved")
    assert ctgexp.load_model("whole").predict([simulate(1).record]) == score
    assert len(ctgexp.compare("whole", "stopped").pairs) == 1
    keep_a_file("newer", "sweep", "ctgexp-simulated")
    assert [original.exists(), copy.exists()] == [False, False]


@pytest.mark.parametrize("name", ["a%20b", "why?", "données #1"])
@pytest.mark.slow
def test_any_name_of_a_folder_will_do(go_to, workspace, name):
    if "?" in name and sqlalchemy.__version__.startswith("2.0"):
        go_to(name)
        with pytest.raises(InputError, match="Rename the folder"):
            Store()
        return
    go_to("plain")
    first = keep_a_file("first")
    go_to(".")
    Path("plain").rename(name)
    go_to(name)
    assert [as_the_ui_reads(first), as_the_ui_reads(keep_a_file("second"))] == ["first", "second"]
    assert {path.name for path in workspace.iterdir()} == {name}


def test_a_sqlite_uri_may_have_a_query(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///kept/runs.db?timeout=30")
    run = keep_a_file("asked")
    assert Store(create=False).find("asked").id == run
    assert Store().uri.endswith("?timeout=30")
    assert {path.name for path in Path("kept").iterdir()} == {"runs.db", "mlruns"}


def test_a_folder_from_windows_is_followed_and_so_is_a_registered_model():
    run = keep_a_file("far")
    there = f"file:///C:/Users/me/my%20work/mlruns/ctgexp/{run}/artifacts"
    sql("UPDATE runs SET artifact_uri = ?", there)
    client = Store().client
    client.create_registered_model("best")
    client.create_model_version("best", there)
    assert as_the_ui_reads(run) == "far"
    assert (path_of_uri(client.get_model_version_download_uri("best", "1")) / "note.txt").is_file()


def test_a_database_that_came_alone_still_reads_its_files_where_they_are(go_to):
    original = go_to("original")
    first = keep_a_file("first")
    shutil.copy(original / "mlflow.db", go_to("alone"))
    before = contents(original)
    assert [as_the_ui_reads(first), as_the_ui_reads(keep_a_file("second"))] == ["first", "second"]
    assert contents(original) == before


def test_a_unc_path_keeps_its_host():
    assert path_of_uri("file://server/share/a%20b").as_posix() == "//server/share/a b"


def test_an_older_store_is_upgraded_after_a_backup_and_a_newer_one_is_left_alone(capsys):
    older, uri = "0584bdc529eb", f"sqlite:///{Path('mlflow.db').absolute()}"  # of MLflow 2
    engine = sqlalchemy.create_engine(uri)
    FirstTables.metadata.create_all(engine)
    engine.dispose()
    command.upgrade(_get_alembic_config(uri), older)
    sql("INSERT INTO experiments (experiment_id, name, lifecycle_stage) VALUES (7, 'kept', 'active')")
    assert Store().client.get_experiment("7").name == "kept"
    assert f"mlflow.db.{older}.backup" in capsys.readouterr().err
    with closing(sqlite3.connect(f"mlflow.db.{older}.backup")) as backup:
        assert backup.execute("SELECT * FROM alembic_version").fetchall() == [(older,)]

    sql("UPDATE alembic_version SET version_num = 'from2099'")
    with pytest.raises(InputError, match="newer MLflow"):
        Store()


@pytest.mark.parametrize("advice", ["experiments restore", "gc"])
@pytest.mark.slow
def test_the_advice_for_a_deleted_experiment_works(advice):
    from mlflow.cli import cli

    keep_a_file("gone")
    Store().client.delete_experiment("1")
    with pytest.raises(InputError, match="is deleted") as refusal:
        keep_a_file("again")
    (words,) = re.findall(rf"mlflow ({advice} .*)", str(refusal.value))
    try:
        mlflow.set_tracking_uri(Store().uri)  # this process has kept the default of its first folder
        cli.main(shlex.split(words), standalone_mode=False)
    finally:
        mlflow.set_tracking_uri(None)
    keep_a_file("again")
    assert [run.name for run in Store().finished()] == ["gone"] * (advice != "gc") + ["again"]


def test_runs_are_found_among_more_than_a_thousand_experiments():
    run = keep_a_file("early")
    sql(
        "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 1100) INSERT INTO "
        "experiments (experiment_id, name, lifecycle_stage, creation_time) SELECT i, i, 'active', 9e12 FROM n"
    )
    assert len(experiment_ids(Store().client)) == 1101
    assert Store().find("early").id == run
