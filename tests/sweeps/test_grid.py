import json
import os
import signal
from pathlib import Path

import pytest
from hydra.errors import MissingConfigException

from ctgexp.config.compose import explain
from ctgexp.errors import InputError
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.tracking.store import Store
from tests.helpers import TINY

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cold_cache"), pytest.mark.usefixtures("no_figures")]
SMALL = *TINY, "image_size=12"
STUDY = """\
# @package _global_
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      encoder: gasf,gadf
      trainer.gradient_clip_val: 1,2
      seed: 0,1
"""


def children(name):
    sweep = Store().find(name, finished=False, kind="sweep")
    return sweep.status, {child.name: child.status for child in sweep.children()}


def test_a_grid_in_a_preset_is_grouped_and_compared(cli):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/study.yaml").write_text(STUDY)
    status, out, _ = cli("--config-dir", "mine", "experiment=study", *SMALL, "seed=3", "output=out")
    names = [f"capsnet-{e} trainer.gradient_clip_val={clip}" for e in ("gasf", "gadf") for clip in (1, 2)]
    assert (status, children("study-grid")) == (0, ("FINISHED", dict.fromkeys(names, "FINISHED")))
    assert "Behind the first by" in out
    assert len(json.loads(Path("out/comparison.json").read_text())["pairs"]) == 6
    assert len(list(Path("out").glob("*/summary.json"))) == 4
    assert {path.name for path in Path().iterdir()} == {"mine", "out", "cache"}

    assert cli("compare", "study-grid", "--json", "c.json")[0] == 0
    assert Path("c.json").read_text() == Path("out/comparison.json").read_text()


def test_a_grid_outlives_a_failure_and_resumes_after_a_signal(cli, monkeypatch):
    fits, fit = [], Classifier.fit

    def faulty(self, train, context):
        fits.append(self.batch_size)
        if fits == [8]:
            raise KeyError("a defect")
        if fits == [8, 9, 9, 10, 10]:
            os.kill(os.getpid(), signal.SIGTERM)
        return fit(self, train, context)

    monkeypatch.setattr(Classifier, "fit", faulty)
    command = "-m", *SMALL, "name=sizes", "model.batch_size=range(8,11)"
    status, _, error = cli(*command)
    assert (status, "KeyError: 'a defect'" in error, "add resume=" in error) == (1, True, True)
    status, runs = children("sizes-grid")
    assert (status, list(runs.values())[::-1]) == ("KILLED", ["FAILED", "FINISHED", "KILLED"])

    assert "had other settings" in cli(*command, "seed=1", "resume=sizes-grid")[2]
    assert cli(*command, "resume=sizes-grid")[0] == 0
    assert fits[5:] == [8, 8, 10]
    assert children("sizes-grid") == ("FINISHED", dict.fromkeys(runs, "FINISHED"))


def test_a_job_that_cannot_read_its_data_shows_as_failed_and_can_be_resumed(cli, monkeypatch):
    def unreadable(setup, cohort, **options):
        raise InputError("a file is missing")

    with monkeypatch.context() as broken:
        broken.setattr("ctgexp.runs.train.checked_testbed", unreadable)
        status, _, error = cli("-m", *SMALL, "name=unread")
    assert (status, "a file is missing" in error) == (2, True)
    assert children("unread-grid") == ("FAILED", {"unread": "FAILED"})
    assert cli("resume=unread")[0] == 0
    assert children("unread-grid")[1] == {"unread": "FINISHED"}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model.lr=interval(0.1,1)", "hydra/sweeper=optuna"),
        ("model.lr=1,-1", "greater than 0"),
        ("encoder=gasf,jsog", "capsnet-jsog: this model takes image"),
        ("encoder=gasf,gadv", "Did you mean gadf?"),
        ("seed=range(0,0)", "has no values"),
    ],
)
def test_one_bad_point_refuses_the_grid_before_any_training(cli, monkeypatch, override, message):
    monkeypatch.setattr(Classifier, "fit", None)
    status, _, error = cli("-m", *SMALL, override)
    assert (status, message in error) == (2, True), error


def test_a_missing_launcher_names_its_install_command():
    missing = MissingConfigException("not found", "hydra/launcher/submitit_slurm")
    assert "pip install 'ctgexp[slurm]'" in str(explain(missing, ["hydra/launcher=submitit_slurm"]))
