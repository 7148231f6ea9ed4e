"""Whole runs at a tiny size."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.tracking.store import Store
from tests.helpers import TINY

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cold_cache")]

METRICS = "auc auc_low auc_high auc_fold_mean auc_fold_sd pr_auc accuracy balanced_accuracy sensitivity "
METRICS += "specificity ppv npv f1 brier tpr_at_fpr05 tpr_at_fpr10 tpr_at_fpr15 tpr_at_fpr20 "
METRICS += "calibration_slope calibration_intercept"


def test_a_run_from_the_command_line(cli, workspace, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    status, out, _ = cli("model=capsnet", "encoder=gasf", *TINY, "output=out", "name='<b>mine'")
    assert status == 0
    assert all(text in out for text in ("SIMULATED", "AUC", "Majority class", "Signal loss", "report.html"))
    assert {path.name for path in workspace.iterdir()} == {"mlflow.db", "mlruns", "out", "cache"}

    summary = json.loads((workspace / "out/summary.json").read_text())
    rows = pd.read_csv(workspace / "out/predictions.csv")
    assert list(rows)[:5] == ["record", "repeat", "fold", "label", "score"]
    assert (summary["format"], summary["simulated"], summary["leaky"]) == (1, True, False)
    assert summary["n_records"] == len(rows) == rows["record"].nunique() == 40
    assert summary["metrics"]["auc"] == pytest.approx(roc_auc_score(rows["label"], rows["score"]), abs=1e-12)
    assert set(METRICS.split()) <= set(summary["metrics"])

    page = (workspace / "out/report.html").read_text()
    assert "SIMULATED" in page
    assert "<b>mine" not in page
    assert page.count("data:image/png") == len(list(workspace.glob("out/figures/*.png"))) >= 6

    store = Store()
    (run,), folds = store.runs(), store.runs("fold")
    assert run.data.metrics.items() >= summary["metrics"].items()
    first_section = min(name.partition("/")[0] for name in run.data.metrics if "/" in name)  # of the charts
    assert run.data.metrics[f"{first_section}/auc"] == summary["metrics"]["auc"]
    assert store.client.get_experiment(run.info.experiment_id).name == "ctgexp-simulated"
    assert [fold.data.tags["mlflow.parentRunId"] for fold in folds] == [run.info.run_id] * 2
    assert all("train_loss" in fold.data.metrics for fold in folds)

    records = [simulate(99).record]
    scores = [ctgexp.load_model(source).predict(records) for source in ("latest", run.info.run_id[:8], "out")]
    assert scores[0] == scores[1] == scores[2]


def test_a_run_repeats_exactly_from_its_seed_or_its_config(cli, workspace, no_figures):
    ctgexp.run(*TINY, "output=first")
    assert cli("--config-path", "first", "output=second")[0] == 0
    ctgexp.run(*TINY, "seed=1", "output=other")
    first, second, other = (pd.read_csv(f"{name}/predictions.csv") for name in ("first", "second", "other"))
    assert first.equals(second)
    assert first["fold"].equals(other["fold"])
    assert not first["score"].equals(other["score"])


def test_it_learns_and_shuffled_outcomes_bring_it_to_chance(no_figures):
    settings = *TINY, "dataset.records=300", "trainer.max_epochs=12", "image_size=16", "window.count=2"
    assert ctgexp.run(*settings)["metrics"]["auc"] > 0.6
    control = ctgexp.run(*settings, "target.shuffle=true")
    assert control["metrics"]["auc_low"] < 0.5 < control["metrics"]["auc_high"]
    assert "shuffled" in control["notices"]


def test_scoring_sees_no_outcome_and_a_constant_is_reported(monkeypatch, no_figures):
    def predict_proba(self, samples):
        assert (samples.labels == -1).all()
        assert np.isnan(samples.values).all()
        return np.full((len(samples), 2), 0.5)

    monkeypatch.setattr(Classifier, "predict_proba", predict_proba)
    assert "constant" in ctgexp.run(*TINY)["notices"]


def test_a_users_own_yaml(cli, workspace, no_figures):
    (workspace / "mine/window").mkdir(parents=True)
    (workspace / "mine/window/short.yaml").write_text("defaults: [default, _self_]\nminutes: 7\n")
    assert cli("--config-dir", "mine", "window=short", *TINY, "output=out")[0] == 0
    assert "minutes: 7" in (workspace / "out/config.yaml").read_text()


def test_three_classes_on_a_holdout_with_undersampling_and_early_stopping():
    settings = (
        "dataset=simulated",
        "dataset.records=60",
        "target=ph_3class",
        "cv=holdout",
        "cv.test_share=0.4",
    )
    limits = "target.suspicious=7.25", "target.pathological=7.17", "trainer.max_epochs=2", "image_size=32"
    training = "model=cnn8", "model.balance=undersample", "model.patience=1"
    summary = ctgexp.run(*settings, *limits, *training, "output=out")
    rows = pd.read_csv("out/predictions.csv")
    macro = roc_auc_score(rows["label"], rows[["score_0", "score_1", "score_2"]], multi_class="ovr")
    assert summary["metrics"]["auc"] == pytest.approx(macro)
    assert len(rows) == pytest.approx(24, abs=1)


def test_a_leaky_run_says_so_wherever_it_shows_a_number(cli, workspace):
    _, out, _ = cli(*TINY, "cv=leaky_images", "window.count=2", "output=out")
    assert "RECORDS LEAK" in out
    assert "RECORDS LEAK" in (workspace / "out/report.html").read_text()
    assert json.loads((workspace / "out/summary.json").read_text())["leaky"]
    assert Store().runs()[0].data.tags["ctgexp.leaky"] == "true"
    assert len(pd.read_csv("out/predictions.csv")) == 80


def test_an_input_from_after_birth_is_refused_unless_allowed_by_name(no_figures):
    settings = *TINY, "model=efficientnet_b5", "model.backbone=test_efficientnet", "metadata=[birth_weight]"
    with pytest.raises(ctgexp.InputError, match="not known before birth: birth_weight"):
        ctgexp.run(*settings)
    assert "after_birth" in ctgexp.run(*settings, "allow_inputs=[birth_weight]")["notices"]
