"""Every preset and every ready grid, at a tiny size."""

import math
import re

import pytest
import yaml
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.config.choices import group_choices
from ctgexp.sweeps.grid import _points
from ctgexp.system.environment import conf_folder
from tests.helpers import config_of, tiny_model

pytestmark = pytest.mark.slow

COHORT = "dataset=simulated", "dataset.records=30", "cv.repeats=1", "trainer.max_epochs=1"


def tiny(preset):
    config = config_of(f"experiment={preset}")
    overrides = [*COHORT, "cv=holdout", *tiny_model(config["choices"]["model"])]
    if "backbone" in config["model"]:  # the real ones are in test_matrix.py
        overrides += ["model.backbone=test_efficientnet", "model.pretrained=false"]
    return overrides + ["encoder.delay=1", "encoder.neighbours=[1,2]"] * (preset == "zhao2019")


@pytest.mark.parametrize("preset", group_choices()["experiment"])
def test_a_preset_runs_by_record_and_never_falls_back_to_the_simulator(preset, no_figures):
    config = config_of(f"experiment={preset}")
    assert config["dataset"]["_target_"].endswith("CtuUhb")
    assert preset == "best" or all(config["paper"][key] for key in ("citation", "reported", "deviations"))
    settings = f"experiment={preset}", *tiny(preset), "target=ph720"
    run = ctgexp.evaluate(None, *settings, track=False)
    rows, outcomes = run.predictions, ctgexp.load_cohort(*settings).table.set_index("record")
    assert set(rows["record"]) == set(ctgexp.folds(*settings)["record"]) - set(run.summary["excluded"])
    assert rows["label"].tolist() == (outcomes["pH"][rows["record"]] < 7.2).tolist()
    assert (rows["record"].is_unique, rows["score"].nunique() > 1) == (True, True)
    assert run.metrics["auc"] == pytest.approx(roc_auc_score(rows["label"], rows["score"]))


def test_a_presets_report_sets_the_papers_figures_beside_ours(workspace):
    ctgexp.run("experiment=alkanan2022_jsog", *COHORT, "cv.folds=2", "target=ph720", "output=out")
    page = (workspace / "out/report.html").read_text()
    assert all(text in page for text in ("Beside the paper", "<td>0.89</td>", "That data is private"))


def test_a_preset_brings_its_papers_number_of_folds_and_test_share():
    assert config_of("experiment=zhao2019", "cv=leaky_images")["cv"]["folds"] == 10
    assert config_of("experiment=gaf_capsnet", "cv=holdout")["cv"]["test_share"] == 0.3


def test_python_refuses_what_is_not_one_run():
    with pytest.raises(ctgexp.InputError, match="makes several runs"):
        ctgexp.run("grid=zhao2019_kernel")


@pytest.mark.parametrize("grid", group_choices()["grid"])
def test_a_grid_has_all_its_points_and_its_last_runs(cli, grid, monkeypatch, no_figures):
    content = yaml.safe_load((conf_folder() / f"grid/{grid}.yaml").read_text(encoding="utf-8"))
    axes = content["hydra"]["sweeper"]["params"].values()

    def last(multirun):
        points = _points(multirun)
        assert len(points) == math.prod(axis.count("[") or axis.count(",") + 1 for axis in axes)
        return points[-1:]

    monkeypatch.setattr("ctgexp.sweeps.grid._points", last)
    monkeypatch.setattr("ctgexp.sweeps.grid.write_comparison", lambda path, rankings: None)
    overrides = tiny(content["defaults"][0]["override /experiment"])
    status, out, error = cli(f"grid={grid}", *overrides, "++target.below.apgar5=9")  # a common outcome
    assert status == 0, error
    assert ": 1 runs" in out
    assert len(re.findall(r"  AUC \d\.\d{3} ", out)) == 1
