"""The folds of one run through SLURM, tracked in PostgreSQL. `make test-cluster` runs this file."""

import subprocess

import pandas as pd

import ctgexp
from ctgexp.tracking.store import Store
from tests.cluster.slurm_sweep import COMMAND, SLURM, jobs
from tests.helpers import SMALL


def test_each_fold_is_a_job_of_one_tracked_run(cluster, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", cluster.folds)
    settings, before = ("model=random_forest", "model.trees=5", *SMALL, "cv.repeats=2"), set(jobs())
    command = [*COMMAND, *settings, *SLURM, "name=spread", "output=out"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert run.returncode == 0, run.stderr
    assert len(set(jobs()) - before) == 4
    assert [fold.status for fold in Store().find("spread").children()] == ["FINISHED"] * 4
    plain = ctgexp.evaluate(None, *settings, track=False).predictions
    pd.testing.assert_frame_equal(pd.read_csv("out/predictions.csv"), plain)
