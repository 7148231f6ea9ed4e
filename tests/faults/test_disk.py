"""Folders that are full or read-only, and stores that lack their driver."""

import errno
import os
import sqlite3
from pathlib import Path
from types import SimpleNamespace

import pytest

import ctgexp
from ctgexp.errors import Outage
from ctgexp.system.environment import cache_folder
from ctgexp.system.interrupts import guarded
from ctgexp.tracking.relocation import relocate
from ctgexp.tracking.run import TrackedRun
from tests.helpers import SMALL
from tests.model.saved import labour, write_recording


@pytest.mark.parametrize(
    ("number", "place", "words"),
    [
        (errno.ENOSPC, "paper/roc.pdf", "disk is full, so paper/roc.pdf .* or choose another folder.$"),
        (errno.ENOSPC, "CACHE/inputs/image", "or move CTGEXP_CACHE.$"),
        (errno.ENOSPC, "mlruns/1/report.html", "with MLFLOW_TRACKING_URI.$"),
        (errno.EFBIG, "out/model", "^out/model is larger than this file system"),
        (errno.EROFS, "CACHE/unfinished", r"cannot be used \(Read-only file system\).* CTGEXP_CACHE.$"),
        (errno.EACCES, "CACHE/locks", r"\(Permission denied\)"),
    ],
)
def test_the_message_names_the_place_that_failed(number, place, words):
    with pytest.raises(Outage, match=words), guarded():
        raise OSError(number, os.strerror(number), place.replace("CACHE", str(cache_folder())))


def test_other_errors_keep_their_own_words():
    with pytest.raises(ValueError, match="File too large for this encoder"), guarded():
        raise ValueError("File too large for this encoder")


@pytest.mark.slow
def test_commands_that_only_read_work_in_a_read_only_folder(cli, monkeypatch, tmp_path_factory, no_figures):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    ctgexp.evaluate(None, "model=decision_tree", *SMALL)
    file, here, access = write_recording(Path("a.csv"), labour()), Path.cwd(), os.access
    Path("mlruns/.lock").unlink(missing_ok=True)
    monkeypatch.setattr(
        os, "access", lambda path, *a, **k: not Path(path).is_relative_to(here) and access(path, *a)
    )
    monkeypatch.setattr("ctgexp.tracking.store.FileLock", None)
    before = Path("mlflow.db").read_bytes()
    assert cli("compare")[0] == cli("predict", "latest", file)[0] == 0
    assert len(ctgexp.export("latest").results) == 1
    assert Path("mlflow.db").read_bytes() == before
    status, _, error = cli("model=decision_tree", *SMALL)
    assert (status, "MLFLOW_TRACKING_URI" in error) == (2, True)


def test_an_artifact_store_without_its_driver(workspace):
    def needs_boto3(*arguments):
        raise ModuleNotFoundError("No module named 'boto3'", name="boto3")

    client = SimpleNamespace(log_artifacts=needs_boto3, download_artifacts=needs_boto3)
    run = TrackedRun(
        client, SimpleNamespace(run_id="1", run_name="a", status="", artifact_uri="s3://bucket/1")
    )
    with pytest.raises(Outage, match="s3://bucket/1 need the module boto3"):
        run.log_folder(workspace)
    with pytest.raises(Outage, match="boto3"), run.artifact("model"):
        pass


def test_traces_and_models_without_files_follow_a_move(workspace):
    with sqlite3.connect("mlflow.db") as database:
        database.executescript(
            """
            CREATE TABLE experiments (name, artifact_location);
            CREATE TABLE logged_models (artifact_location);
            CREATE TABLE trace_tags (key, value);
            INSERT INTO logged_models VALUES ('file:///gone/mlruns/1/models/m');
            INSERT INTO trace_tags VALUES ('mlflow.artifactLocation', 'file:///gone/mlruns/1/traces/t');
            INSERT INTO trace_tags VALUES ('note', '/gone/mlruns/mine');
            """
        )
    relocate(workspace / "mlflow.db")
    found = database.execute("SELECT * FROM logged_models UNION ALL SELECT value FROM trace_tags").fetchall()
    database.close()
    here = (workspace / "mlruns/1").as_uri()
    assert [path for (path,) in found] == [f"{here}/models/m", f"{here}/traces/t", "/gone/mlruns/mine"]
