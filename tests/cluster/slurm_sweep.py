"""Sweeps through SLURM, with PostgreSQL as the store of MLflow and Optuna.

`make test-cluster` runs this file, whose name keeps it out of `make test`.
"""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.tracking.store import Store
from tests.cluster.daemons import daemon, output_of, wait_until
from tests.helpers import SMALL, TINY

COMMAND = sys.executable, "-m", "ctgexp"
SLURM = "hydra/launcher=submitit_slurm", "hydra.launcher.cpus_per_task=1"
_DAWDLER = """
import os, time, pytorch_lightning as pl

class Dawdler(pl.Callback):
    def on_train_epoch_start(self, trainer, module):
        start = int(os.environ.get("SLURM_RESTART_COUNT", 0))
        with open(f"epochs-{start}", "a") as file:
            print(trainer.current_epoch, file=file)
        time.sleep(3 if start < 2 else 0)
"""


def jobs():
    return output_of("squeue", "--noheader", "--array", "--states=all", "--format=%i").split()


@pytest.mark.parametrize("stores", ["server and journal", "postgres"])
def test_a_search_through_slurm(cluster, cli, monkeypatch, stores):
    storage, before = "optuna.journal", len(jobs())
    if stores == "postgres":
        storage = cluster.optuna
        monkeypatch.setenv("MLFLOW_TRACKING_URI", cluster.mlflow)
    search = (
        "-m",
        "hydra/sweeper=optuna",
        *TINY,
        "model=svm",
        "model.c=tag(log,interval(1e-2,1))",
        "output=out",
    )
    study = "hydra.sweeper.n_trials=3", "hydra.sweeper.study_name=far", f"hydra.sweeper.storage={storage}"
    command = [*COMMAND, *search, *study, *SLURM]
    sweep = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert sweep.returncode == 0, sweep.stderr
    assert "Set-aside AUC" in sweep.stdout
    assert len(jobs()) == before + 4

    trials = pd.read_csv("out/trials.csv")
    assert (list(trials["state"]), trials["model.c"].nunique()) == (["finished"] * 3, 3)
    parent = Store().find("far", kind="sweep")
    assert [child.status for child in parent.children()] == ["FINISHED"] * 4
    with parent.artifact("best.yaml") as best:
        assert best.read_text() == Path("out/best.yaml").read_text()
    assert not {"mlflow.db", "optuna.db"} & {path.name for path in Path().iterdir()}
    assert Path("mlruns").exists() == (stores == "postgres")  # a bare database keeps no files
    password = cluster.optuna.split(":")[2].partition("@")[0]
    assert not [path for path in Path("out").rglob("*.*") if password.encode() in path.read_bytes()]

    assert cli("compare", "far", "--json", "c.json")[0] == 0
    assert [run["group"] for run in json.loads(Path("c.json").read_text())["runs"]] == [0, 0, 0, 1]
    assert 0 < ctgexp.load_model("latest").predict([simulate(99).record])[0] < 1


def test_a_job_outlives_preemption_and_a_request_to_requeue(cluster, workspace):
    def epochs(start):
        file = Path(f"epochs-{start}")
        return [int(line) for line in file.read_text().split()] if file.exists() else []

    Path("dawdler.py").write_text(_DAWDLER)
    run = *SMALL, "model=cnn8", "image_size=32", "trainer.max_epochs=30", "model.validation=0", "name=patient"
    command = *COMMAND, "-m", *run, "trainer.callbacks=[{_target_:dawdler.Dawdler}]", *SLURM
    with daemon(workspace, "sweep", command, lambda: len(epochs(0)) >= 2) as sweep:
        (job,) = output_of("squeue", "--noheader", "--array", "--format=%i").split()
        warned = len(epochs(0))
        output_of("sbatch", "--partition=urgent", "--cpus-per-task=2", "--wrap=true")  # SIGTERM, then SIGKILL
        assert wait_until(lambda: len(epochs(1)) >= 2, sweep), Path("sweep.log").read_text()
        output_of("scancel", "--signal=USR2", job)  # as before the time limit: submitit requeues it
        assert sweep.wait(600) == 0, Path("sweep.log").read_text()
    assert len(epochs(0)) >= warned + 2  # it trained on through the grace time
    assert 0 < epochs(1)[0] < epochs(2)[0]
    (child,) = Store().find("latest", kind="sweep").children()
    assert [run.status for run in (child, *child.children())] == ["FINISHED"] * 3
