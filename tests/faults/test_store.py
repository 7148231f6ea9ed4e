import json
import socket
import sqlite3
from pathlib import Path

import pytest

from ctgexp.data.simulated import Simulated
from ctgexp.errors import Outage
from ctgexp.system.interrupts import guarded
from ctgexp.tracking.store import Store
from ctgexp.tracking.tags import notice_tags
from ctgexp.tracking.view import start_page
from ctgexp.types import Notice
from tests.helpers import TINY
from tests.processes import exit_status, start

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cold_cache")]


@pytest.mark.parametrize(("scheme", "listening"), [("http", False), ("http", True), ("postgresql", False)])
def test_an_unreachable_store_is_reported_before_any_data_is_read(cli, monkeypatch, scheme, listening):
    monkeypatch.setattr(Simulated, "load", None)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as port:  # ours: it refuses, or accepts and never answers
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"{scheme}://me:secret@127.0.0.1:{port.getsockname()[1]}")
        status, _, error = cli(*TINY)
    assert (status, len(error.splitlines())) == (2, 1)
    assert ("timed out" if listening else "refused") in error
    assert "secret" not in error


def test_a_full_database_is_a_full_disk():
    database = sqlite3.connect(":memory:")
    database.execute("pragma max_page_count = 1")
    with pytest.raises(Outage, match="the disk is full"), guarded():
        database.execute("create table runs (id)")


def test_four_runs_started_at_once_share_one_new_database_and_one_cache(monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    runs = [start(*TINY, "image_size=12", "augment=none", f"seed={seed}") for seed in range(4)]
    assert [exit_status(run) for run in runs] == [0] * 4
    assert len(Store().finished()) == 4
    assert len([entry for entry in Path("cache/inputs").iterdir() if entry.is_dir()]) == 1
    assert {path.name for path in Path().iterdir()} == {"mlflow.db", "mlruns", "cache"}


def test_the_interface_opens_on_a_saved_view_of_the_newest_experiment():
    store = Store()
    with store.start_run("ctgexp-viewed", "any", "sweep", {}):
        page = start_page(store)
    experiment = store.client.get_experiment_by_name("ctgexp-viewed")
    assert page.startswith(f"/#/experiments/{experiment.experiment_id}/runs?workflowType=machine_learning")
    view = json.loads(experiment.tags[f"mlflow.sharedViewState.{page.rpartition('=')[2]}"])
    assert len(store.client.search_runs([experiment.experiment_id], view["searchFilter"])) == 1


def test_an_id_in_a_runs_description_stays_text():
    tags = notice_tags([Notice("copies", "<b>a = [b](c)")])
    assert tags == {"ctgexp.copies": "true", "mlflow.note.content": r"&lt;b&gt;a = \[b\](c)"}
