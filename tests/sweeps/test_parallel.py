"""Runs that use several processes."""

import json
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

from ctgexp.config.compose import compose_config
from ctgexp.config.setup import build_setup
from ctgexp.tracking.store import Store
from tests.helpers import TINY

pytestmark = pytest.mark.slow


@pytest.fixture
def listening():
    """The addresses that this process's children have listened on."""
    addresses, done = set(), threading.Event()

    def watch():
        while not done.wait(0.2):
            for child in psutil.Process().children():
                with suppress(psutil.Error):
                    addresses.update(c.laddr.ip for c in child.net_connections() if c.status == "LISTEN")

    watcher = threading.Thread(target=watch)
    watcher.start()
    yield addresses
    done.set()
    watcher.join()


def test_two_ddp_processes_make_one_run_that_scores_each_record_once(cli, no_figures, listening):
    holdout = [setting for setting in TINY if not setting.startswith("cv.")]
    settings = *holdout, "cv=holdout", "trainer=ddp", "trainer.accelerator=cpu", "trainer.max_epochs=2"
    assert cli(*settings, "image_size=12", "name=ddp", "output=out")[0] == 0
    assert set(listening) <= {"127.0.0.1", "::1"}
    store = Store()
    (run,) = [run for run in store.runs() if run.info.run_name == "ddp"]
    (fold,) = store.get(run.info.run_id).children()
    assert [m.step for m in store.client.get_metric_history(fold.id, "train_loss")] == [1, 2]
    rows = pd.read_csv("out/predictions.csv")
    assert len(rows) == rows["record"].nunique() == 8
    assert json.loads(Path("out/summary.json").read_text())["metrics"].items() <= run.data.metrics.items()


@pytest.mark.parametrize("override", ["trainer.strategy=fsdp", "trainer.num_nodes=2"])
def test_what_would_start_the_command_again_is_refused(cli, override):
    status, _, error = cli(*TINY, override)
    assert (status, override in error) == (2, True)


def test_a_scikit_learn_model_is_set_up_without_lightning(monkeypatch):
    monkeypatch.setitem(sys.modules, "pytorch_lightning", None)
    assert build_setup(compose_config(["model=svm", "trainer=cpu"])).trainer["accelerator"] == "cpu"


def test_a_search_on_two_joblib_workers(cli):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    launcher = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    study = "hydra.sweeper.n_trials=3", "hydra.sweeper.study_name=pair"
    assert cli("-m", "sweep=decision_tree", *TINY, *launcher, *study, "output=out")[0] == 0
    assert set(pd.read_csv("out/trials.csv")["state"]) == {"finished"}
    assert [child.status for child in Store().find("pair", kind="sweep").children()] == ["FINISHED"] * 4


def test_joblib_workers_check_a_grid_before_they_run_it():
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    # Its own process, because joblib keeps its workers, and with them an earlier test's folder.
    grid = sys.executable, "-m", "ctgexp", "-m", *TINY, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    refused = subprocess.run([*grid, "model.lr=1e-3,-1"], capture_output=True, text=True, check=False)
    assert refused.returncode == 2
    (message,) = refused.stderr.splitlines()
    assert "model.lr=-1" in message
    assert not refused.stdout

    done = subprocess.run([*grid, "model.lr=1e-3,1e-2"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "SIMULATED DATA" in done.stderr
    assert len(re.findall(r"model.lr=\S+  AUC", done.stdout)) == 2
