"""Recalibration: the fit against statsmodels, its cross-validation, and the model that it saves."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit

import ctgexp
from ctgexp.data.simulated import Simulated
from ctgexp.evaluation.stats.correction import Correction
from ctgexp.runs.validate import miscalibration
from tests.model.saved import SAVED, edited_copy

THERE = "dataset=simulated", "dataset.records=40", "dataset.seed=1"


def both(scores):
    return np.stack([1 - np.asarray(scores), scores], axis=1)


def reference_fit(scores, labels):
    return sm.Logit(np.asarray(labels), sm.add_constant(logit(np.asarray(scores)))).fit(disp=0).params


@pytest.fixture(scope="module")
def pairs():
    """Other births, two to a patient."""
    records = [Simulated(seed=1).read(str(number)) for number in range(40)]
    return [replace(r, meta={**r.meta, "maternal_id": n // 2}) for n, r in enumerate(records)]


def test_the_fit_is_that_of_statsmodels_and_finds_a_known_distortion():
    rng = np.random.default_rng(0)
    scores = expit(rng.normal(0, 2, 5000))
    labels = (rng.random(5000) < expit(-1.5 + 0.5 * logit(scores))).astype(int)
    fit = Correction.fit(both(scores), labels)
    assert [fit.intercept, fit.slope] == pytest.approx(reference_fit(scores, labels), abs=1e-6)
    assert [fit.intercept, fit.slope] == pytest.approx([-1.5, 0.5], abs=0.08)
    assert fit(both(scores))[:, 1].mean() == pytest.approx(fit.threshold) == labels.mean()


@pytest.mark.parametrize(
    ("scores", "expected"),
    [([0, 0, 0, 1, 1], [1 / 5] * 3 + [3 / 4] * 2), ([0.3] * 5, [2 / 5] * 5)],
    ids=["separated", "constant"],
)
def test_scores_without_a_best_slope_get_finite_risks(scores, expected):
    fit = Correction.fit(both(scores), np.array([0, 0, 0, 1, 1]))
    assert fit(both(scores))[:, 1] == pytest.approx(expected)


def test_validate_points_to_the_remedy_only_where_an_interval_misses():
    def figures(name, *values):
        return dict(zip([f"calibration_{name}{end}" for end in ("", "_low", "_high")], values, strict=True))

    assert miscalibration(figures("slope", 0.8, 0.5, 1.1) | figures("intercept", 0.1, -0.2, 0.4)) == []
    (notice,) = miscalibration(figures("slope", 0.5, 0.3, 0.7) | figures("intercept", -1, -1.3, -0.7))
    assert "too high (intercept -1.00) and too extreme (slope 0.50)" in notice.text
    assert "ctgexp recalibrate" in notice.text


@pytest.mark.slow
def test_each_fold_is_corrected_without_its_patients_and_the_model_is_the_fit_on_all(
    trained, pairs, no_figures
):
    run = ctgexp.recalibrate(trained / "svm", "cv.folds=2", "cv.repeats=2", "output=out", dataset=pairs)
    raw = pd.Series(ctgexp.load_model(trained / "svm").predict(pairs), [record.id for record in pairs])
    rows = run.predictions.assign(raw=run.predictions["record"].map(raw))
    assert (rows["patient"].nunique(), rows.groupby(["repeat", "patient"])["fold"].nunique().max()) == (20, 1)
    for (repeat, fold), test in rows.groupby(["repeat", "fold"]):
        train = rows[(rows["repeat"] == repeat) & (rows["fold"] != fold)]
        intercept, slope = reference_fit(train["raw"], train["label"])
        np.testing.assert_allclose(test["score"], expit(intercept + slope * logit(test["raw"])), atol=1e-4)
        assert (test["predicted"] == (test["score"] > train["label"].mean())).all()

    first = rows[rows["repeat"] == 0]
    intercept, slope = reference_fit(first["raw"], first["label"])
    model = ctgexp.load_model("out")
    np.testing.assert_allclose(model.predict(pairs), expit(intercept + slope * logit(raw)), atol=1e-4)
    assert model.threshold == run.metrics["recalibration/threshold"] == first["label"].mean()

    before = ctgexp.validate(trained / "svm", dataset=pairs, track=False)
    for name in ("auc", "auc_low", "brier", "sensitivity", "calibration_slope"):
        assert run.metrics[f"uncorrected/{name}"] == pytest.approx(before.metrics[name])
    again = ctgexp.validate("out", dataset=pairs, track=False)
    assert again.predictions["in_training"].all()
    figures = [again.metrics[f"calibration_{name}"] for name in ("intercept", "slope")]
    assert figures == pytest.approx([0, 1], abs=1e-3)


@pytest.mark.slow
def test_recalibrations_have_timelines_and_blend_and_the_blend_is_recalibrated(trained, no_figures):
    runs = [ctgexp.recalibrate(trained / name, *THERE, "cv.folds=2") for name in ("tree", "svm")]
    blend = ctgexp.blend(*runs, "output=blend")
    timeline = ctgexp.timeline(runs[0], blend, step=20, minutes=20, track=False)
    assert not any("scores_differ" in run["notices"] for run in timeline.content["runs"])

    records = [Simulated(seed=2).read(str(number)) for number in range(3)]
    mean = np.mean([ctgexp.load_model(run.run_id).predict(records) for run in runs], axis=0)
    np.testing.assert_allclose(ctgexp.load_model("blend").predict(records), mean)
    twice = ctgexp.recalibrate("blend", *THERE[:2], "dataset.seed=3", "cv.folds=2")
    intercept, slope = (twice.metrics[f"recalibration/{name}"] for name in ("intercept", "slope"))
    expected = expit(intercept + slope * logit(mean))
    np.testing.assert_allclose(ctgexp.load_model(twice.run_id).predict(records), expected)


@pytest.mark.slow
def test_the_command_recalibrates_scores_that_are_no_probabilities(cli):
    source = shutil.copytree(Path(__file__).parents[1] / "released/1918a7d/figo", "figo")
    status, out, _ = cli("recalibrate", source, *THERE, "cv.folds=2", "name=local", "output=out")
    assert (status, "Uncorrected" in out) == (0, True)
    summary, manifest = (json.loads(Path("out", n).read_text()) for n in ("summary.json", "model/model.json"))
    assert (summary["kind"], manifest["format"]) == ("recalibration", 2)
    assert ("brier" in summary["metrics"], "uncorrected/brier" in summary["metrics"]) == (True, False)
    assert "not_probabilities" not in {*summary["notices"], *manifest["notices"]}
    assert (manifest["training"]["dataset"], manifest["training"]["records"]) == ("simulated", 40)
    assert "ctgexp recalibrate" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("model", "override", "message"),
    [
        (SAVED, "window.minutes=5", "recalibrated as it is"),
        (SAVED, "target.undersample=true", "true share of adverse births"),
        (SAVED, "cv=leaky_images", "whole records"),
        (SAVED.parents[1] / "released/format-1/svm_3class", "name=x", "can recalibrate only two"),
    ],
)
def test_refusals(model, override, message):
    with pytest.raises(ctgexp.InputError, match=message):
        ctgexp.recalibrate(model, *THERE, override, track=False)


def test_a_model_that_lost_its_recalibration_is_refused(workspace):
    with pytest.raises(ctgexp.InputError, match="no recalibration"):
        ctgexp.load_model(edited_copy(workspace / "m", lambda manifest: manifest.update(format=2)))
