"""Our tabular models as plain arrays, against the scikit-learn estimators that they are taken from."""

import shutil
import zipfile
from dataclasses import dataclass, replace

import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import ExtraTreesRegressor, RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR, LinearSVC
from sklearn.tree import DecisionTreeClassifier

import ctgexp
from ctgexp.errors import InputError
from ctgexp.learners.tabular import array_files
from ctgexp.learners.tabular.array_files import load_arrays, save_arrays
from ctgexp.learners.tabular.array_models import as_arrays
from ctgexp.learners.tabular.estimators import DecisionTree
from tests.learners.test_tabular import cohort, fit
from tests.released.test_stored_files import RELEASES, SCORES, recordings

EVERYTHING = np.arange(90)
ESTIMATORS = [
    (LogisticRegression(), "predict_proba"),
    (MLPClassifier((5, 4), max_iter=9), "predict_proba"),
    (CalibratedClassifierCV(LinearSVC(), cv=[(EVERYTHING, EVERYTHING)], ensemble=True), "predict_proba"),
    (DecisionTreeClassifier(), "predict_proba"),
    (DecisionTreeClassifier(min_samples_leaf=90), "predict_proba"),  # a single leaf
    (RandomForestClassifier(7, max_leaf_nodes=20), "predict_proba"),
    (ExtraTreesRegressor(7), "predict"),
    (SVR(gamma=0.2), "predict"),
    (SVR(gamma=0.2, epsilon=9), "predict"),  # no support vector
    (make_pipeline(SimpleImputer(strategy="median"), StandardScaler()), "transform"),
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(("estimator", "method"), ESTIMATORS)
def test_saved_arrays_answer_as_the_estimator_does(estimator, method, classes, workspace):
    rng = np.random.default_rng(0)
    train, test = rng.normal(size=(90, 4)).round(1), rng.normal(size=(10_000, 4)).round(2)  # some on a split
    if method == "transform":
        train[::7, 1] = test[::3, 1] = np.nan
    estimator.fit(train, np.argsort(np.argsort(train[:, 0] + rng.normal(size=90))) * classes // 90)
    save_arrays(workspace / "saved", as_arrays({"model": estimator}))
    answer = getattr(load_arrays(workspace / "saved")["model"], method)
    np.testing.assert_allclose(answer(test), getattr(estimator, method)(test), atol=1e-12)
    np.testing.assert_allclose(answer(test[:1]), answer(test)[:1], atol=1e-12)


@pytest.mark.parametrize("name", ["svm", "ph_ensemble"])
def test_format_1_keeps_its_scores_whichever_scikit_learn_wrote_it(name, workspace):
    """Version 1.7.2 kept no `_fill_dtype`, without which 1.9's imputer fails."""
    file = shutil.copytree(RELEASES[0] / name, workspace / "older") / "fold-0/estimators.skops"
    with (
        zipfile.ZipFile(RELEASES[0] / name / "fold-0/estimators.skops") as old,
        zipfile.ZipFile(file, "w") as new,
    ):
        assert b"_fill_dtype" in old.read("schema.json")
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b"_fill_dtype", b"_forgotten"))
    assert ctgexp.load_model("older").predict(recordings()) == pytest.approx(
        SCORES[f"format-1/{name}"], abs=1e-5
    )


def test_a_damaged_file_a_later_format_and_a_tree_without_an_end_are_refused(workspace, monkeypatch):
    learner, file = DecisionTree(), workspace / "estimators.safetensors"
    layout = fit(learner, cohort(100, 0), workspace).layout
    with pytest.raises(ValueError, match="points outside"):
        replace(learner.fitted["estimator"], children=learner.fitted["estimator"].children * 0)
    learner.save(workspace)
    with pytest.raises(InputError, match="damaged"):
        DecisionTree().load(workspace, replace(layout, shapes={"features": (3,)}))
    monkeypatch.setattr(array_files, "_FORMAT", 1)
    with pytest.raises(InputError, match="Upgrade ctgexp"):
        DecisionTree().load(workspace, layout)
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        DecisionTree().load(workspace, layout)


@dataclass(kw_only=True)
class Bayes(DecisionTree):
    def _estimate(self, features, labels, seed):
        return GaussianNB().fit(features, labels)


def test_a_users_subclass_may_fit_any_estimator(workspace):
    learner, loaded, samples = Bayes(), Bayes(), cohort(100, 0)
    layout = fit(learner, samples, workspace).layout
    learner.save(workspace)
    loaded.load(workspace, layout)
    np.testing.assert_array_equal(loaded.predict_proba(samples), learner.predict_proba(samples))
