"""Models that learn the measurement report it in its own units."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsRegressor

import ctgexp
from ctgexp.config.setup import build_setup
from ctgexp.encoders.pipeline import Layout
from ctgexp.evaluation.fold_result import tuned_values
from ctgexp.learners.base import FitContext
from ctgexp.learners.tabular.ph_ensemble import PhEnsemble
from ctgexp.learners.tabular.wrapping import learner_for
from ctgexp.runs.train import checked_testbed, fold_plan
from tests.helpers import SMALL, config_of, samples_of

LAYOUT = Layout({"features": (2,)}, {"features": ["a", "b"]}, 2)


def telling(centre, unit):
    """The first feature gives the measurement exactly, and a quarter of the records are adverse."""
    features = np.random.default_rng(0).uniform(-1, 1, (160, 2))
    return samples_of(
        {"features": features}, (features[:, 0] > 0.5) * 1, values=centre + unit * features[:, 0]
    )


def linear_network():
    from functools import partial

    from torch import nn

    from ctgexp.learners.neural.classifier import Classifier
    from ctgexp.networks.plain_module import PlainModule

    network = partial(PlainModule, make=lambda: nn.Linear(2, 2))
    return Classifier(network=network, objective="measurement", lr=0.1, validation=0)


@pytest.mark.slow
@pytest.mark.parametrize(("centre", "unit"), [(7.2, -0.2), (6, 5)], ids=["pH", "base deficit"])
@pytest.mark.parametrize(
    "make", [lambda: PhEnsemble(trees=6), lambda: learner_for(LinearRegression()), linear_network]
)
def test_the_prediction_is_in_the_measurements_units_also_once_saved(make, centre, unit, tmp_path):
    samples, learner, loaded = telling(centre, unit), make(), make()
    train, test = samples[:120], samples[120:]
    learner.fit(train, FitContext(LAYOUT, 0, tmp_path, {"max_epochs": 8}))
    predicted = learner.predict_value(test.without_outcomes())
    assert np.abs(predicted - test.values).mean() < 0.15 * abs(unit)
    assert np.corrcoef(learner.predict_proba(test)[:, 1], test.labels)[0, 1] > 0.7
    learner.save(tmp_path)
    loaded.load(tmp_path, LAYOUT)
    np.testing.assert_allclose(loaded.predict_value(test), predicted)


@pytest.mark.parametrize("learner", [PhEnsemble(trees=3), learner_for(Ridge())])
def test_without_a_measurement_the_class_is_learned_and_no_value_predicted(learner):
    samples = replace(telling(0, 1), values=np.full(160, np.nan))
    learner.fit(samples, FitContext(LAYOUT, 0, Path()))
    assert learner.predict_value(samples) is None
    assert np.corrcoef(learner.predict_proba(samples)[:, 1], samples.labels)[0, 1] > 0.7


def test_a_regressor_that_remembers_its_patients_is_not_trusted_by_its_calibration():
    rng, patients = np.random.default_rng(0), np.repeat(np.arange(150), 3)
    values = rng.normal(7.2, 0.1, 150)[patients]
    features = rng.normal(size=(150, 2))[patients] + rng.normal(0, 1e-3, (450, 2))
    train = samples_of({"features": features}, (values < 7.15) * 1, patients, values)
    learner = learner_for(KNeighborsRegressor(1))
    learner.fit(train, FitContext(LAYOUT, 0, Path()))
    np.testing.assert_array_equal(learner.predict_value(train), values)
    assert learner.predict_proba(train)[:, 1].std() < 0.1


@pytest.mark.slow
def test_a_regressor_predicts_as_a_loop_by_hand_and_is_saved_without_pickle(no_figures):
    overrides = *SMALL, "encoder=clinical", "window.count=2", "window.stride_minutes=2"
    model = RandomForestRegressor(3, max_features=3, random_state=0)
    rows = ctgexp.evaluate(model, *overrides, "output=out").predictions.set_index("record")
    features, cohort = ctgexp.features(*overrides), ctgexp.load_cohort(*overrides)
    ph, record = cohort.table.set_index("record")["pH"], features.index.get_level_values(0)
    np.testing.assert_array_equal(rows["value"], ph[rows.index])
    for _, test in rows.groupby("fold"):
        held = record.isin(test.index)
        by_window = model.fit(features[~held], ph[record[~held]]).predict(features[held])
        by_record = pd.Series(by_window).groupby(record[held]).mean()
        np.testing.assert_allclose(test["predicted_value"], by_record[test.index])
    assert np.ptp(ctgexp.load_model("out").predict(cohort.records[:4])) > 0
    again = ctgexp.evaluate_predictions("out/predictions.csv", *SMALL, track=False)
    np.testing.assert_allclose(again.predictions.set_index("record")["score"][rows.index], rows["score"])


@pytest.mark.slow
def test_a_finished_fold_keeps_its_values_and_choices_and_an_older_one_is_not_mixed_with_them(tmp_path):
    setup = build_setup(config_of(*SMALL, "model=ph_ensemble", "model.trees=3"))
    plan = fold_plan(setup, checked_testbed(setup, setup.load()), tmp_path)
    first, second = plan.testbed.splits
    fold, read_back = plan.run_fold(first), plan.run_fold(first)
    pd.testing.assert_frame_equal(read_back.predictions, fold.predictions, check_exact=True)
    assert fold.predictions["predicted_value"].between(6.9, 7.5).all()
    assert tuned_values([read_back]) == {"c": [fold.findings.tuned["c"]]}

    file = tmp_path / first.name / "result.npz"
    with np.load(file) as stored:
        older = {name: stored[name] for name in stored if name != "predicted_values"}
    np.savez(file, **older)
    assert not any("value" in plan.run_fold(split).predictions for split in (first, second))


@pytest.mark.slow
def test_a_column_that_only_codes_the_classes_is_no_measurement():
    records = [replace(r, meta={"bad": n % 2}) for n, r in enumerate(ctgexp.load_cohort(*SMALL).records[:16])]
    overrides = "target=column", "target.column=bad", "cv.folds=2"
    assert "value" not in ctgexp.evaluate(Ridge(), *overrides, dataset=records, track=False).predictions


@pytest.mark.slow
def test_a_search_with_group_folds_is_reported_and_its_model_loads(recwarn):
    model = GridSearchCV(Ridge(), {"alpha": [1e3, 1e6]}, cv=GroupKFold(2))
    ctgexp.evaluate(model, *SMALL, "window.count=2", "window.stride_minutes=2", "output=out")
    tuned = json.loads(Path("out/summary.json").read_text())["tuned"]
    saved = ctgexp.load_model("out", trust_code=True)
    assert 0 < saved.threshold < 1
    assert not [warning for warning in recwarn if "NaN" in str(warning.message)]
    assert list(tuned) == ["alpha"]
    assert [value in (1e3, 1e6) for value in tuned["alpha"]] == [True, True]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "Tuned settings" in page
    assert "Predicted pH" in page


@pytest.mark.slow
def test_a_classifier_predicts_no_measurement():
    result = ctgexp.evaluate(LogisticRegression(C=1e-4), *SMALL, track=False)
    assert "predicted_value" not in result.predictions
