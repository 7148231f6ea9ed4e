"""The folds of one run, as the jobs of a launcher."""

from pathlib import Path

import pandas as pd
import pytest

import ctgexp
from ctgexp.sweeps.multirun import LostJobs, Multirun
from ctgexp.tracking.store import Store
from tests.helpers import SMALL

pytestmark = pytest.mark.slow

SETTINGS = "model=random_forest", "model.trees=5", *SMALL, "cv.repeats=2"
JOBLIB = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"


def test_a_spread_run_resumes_with_its_missing_folds_and_equals_a_plain_one(cli, monkeypatch, no_figures):
    launch = Multirun.launch

    def lose_all_but_one(self, job, batch, first):
        launch(self, job, batch[:1], first)
        raise LostJobs("a node went down")

    with monkeypatch.context() as patch:
        patch.setattr(Multirun, "launch", lose_all_but_one)
        status, _, error = cli(*SETTINGS, *JOBLIB, "name=spread")
    assert (status, "ctgexp resume=" in error) == (1, True)
    status, _, error = cli("resume=spread", *JOBLIB, "output=out")
    assert (status, "Starting 3 of 4 folds" in error) == (0, True)

    plain = ctgexp.evaluate(None, *SETTINGS, track=False).predictions
    pd.testing.assert_frame_equal(pd.read_csv("out/predictions.csv"), plain)
    assert Path("out/model/model.json").is_file()
    assert [fold.status for fold in Store().find("spread").children()] == ["FINISHED"] * 4


def test_several_values_need_a_multirun(cli):
    status, _, error = cli(*SETTINGS, *JOBLIB, "seed=1,2")
    assert (status, "Add -m" in error) == (2, True)
