import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from functools import partial
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.tree import DecisionTreeRegressor

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError
from ctgexp.learners.base import FitContext
from ctgexp.learners.tabular.estimator_files import load_estimators, save_estimators
from ctgexp.learners.tabular.estimators import Ann, DecisionTree, RandomForest, Svm
from ctgexp.learners.tabular.ph_ensemble import PhEnsemble, assign_inner_folds
from tests.helpers import TINY, samples_of

NAMES = ["cause@60-0", "cause@10-0", "noise", "patchy", "unknown"]
LEARNERS = {
    "svm": Svm,
    "random_forest": partial(RandomForest, trees=15),
    "decision_tree": partial(DecisionTree, max_depth=3, min_leaf=10),
    "ann": partial(Ann, hidden=(6,), lr=0.03),
    "ph_ensemble": partial(PhEnsemble, trees=9, inner_folds=3),
}


def cohort(count, seed, limits=(7.15,)):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(count, len(NAMES)))
    ph = 7.25 - 0.06 * features[:, :2].sum(axis=1) + rng.normal(0, 0.04, count)
    features[::3, 3], features[:, 4] = np.nan, np.nan
    return samples_of({"features": features * 50 + 100}, (ph[:, None] < limits).sum(axis=1), values=ph)


def fit(learner, train, folder, names=NAMES):
    layout = Layout({"features": (len(names),)}, {"features": names}, train.labels.max() + 1)
    context = FitContext(layout, 0, folder)
    learner.fit(train, context)
    return context


@pytest.mark.parametrize("limits", [(7.15,), (7.2, 7.12)])
@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_learns_and_survives_saving(name, limits, workspace):
    learner, loaded, test = LEARNERS[name](), LEARNERS[name](), cohort(400, 1, limits)
    context = fit(learner, cohort(300, 0, limits), workspace)
    scores = learner.predict_proba(test.without_outcomes())
    assert scores.sum(axis=1) == pytest.approx(1)
    assert roc_auc_score(test.labels > 0, 1 - scores[:, 0]) > 0.8
    assert scores.mean(axis=0) == pytest.approx(np.bincount(test.labels) / 400, abs=0.15)

    learner.save(workspace)
    loaded.load(workspace, context.layout)
    np.testing.assert_array_equal(loaded.cutoffs, learner.cutoffs)
    np.testing.assert_allclose(loaded.predict_proba(test[:1]), scores[:1])


@pytest.mark.parametrize("name", LEARNERS)
def test_one_positive_is_enough_to_fit(name, workspace):
    train = replace(cohort(12, 0), labels=np.arange(12) // 11, values=np.full(12, np.nan))
    learner = LEARNERS[name]()
    fit(learner, train, workspace)
    assert np.isfinite(learner.predict_proba(train)).all()


@pytest.mark.parametrize(
    ("undersample", "smote", "counts"),
    [(2, True, [20, 20]), (2, False, [20, 10]), (None, True, [90, 90]), (None, False, [90, 10])],
)
def test_resampling(undersample, smote, counts, workspace, monkeypatch):
    learner, estimate = (
        DecisionTree(undersample=undersample, smote=smote),
        Mock(wraps=DecisionTree()._estimate),
    )
    monkeypatch.setattr(learner, "_estimate", estimate)
    fit(learner, replace(cohort(100, 0), labels=np.arange(100) // 90), workspace)
    assert np.bincount(estimate.call_args.args[1]).tolist() == counts
    assert learner.cutoffs == pytest.approx([0.9, 0.1])


def test_the_ensemble_reads_either_direction_or_the_class_alone(workspace):
    train, test = cohort(300, 0), cohort(400, 1)
    scores = []
    for values in (train.values, -100 * train.values, np.full(300, np.nan)):
        learner = LEARNERS["ph_ensemble"]()
        fit(learner, replace(train, values=values), workspace)
        scores.append(learner.predict_proba(test)[:, 1])
    assert np.corrcoef(scores[0], scores[1])[0, 1] > 0.99
    assert min(roc_auc_score(test.labels, each) for each in scores) > 0.9


def test_the_ensemble_is_not_fooled_by_copies_of_a_patient(workspace):
    rng = np.random.default_rng(0)
    ph, features = rng.normal(7.2, 0.1, 80).repeat(4), rng.normal(size=(80, 5)).repeat(4, axis=0)
    train = samples_of({"features": features}, (ph < 7.15).astype(int), values=ph)
    train = replace(train, patients=np.arange(80).repeat(4))
    assert (np.ptp(assign_inner_folds(train, 5, seed=0).reshape(80, 4), axis=1) == 0).all()
    learner = PhEnsemble(trees=9, forest_share=1)
    fit(learner, train, workspace)
    assert learner.predict_proba(train)[:, 1].std() < 0.15


def test_the_ensemble_reads_a_map_despite_its_nearly_empty_cells(workspace):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(300, 202)) * np.r_[1, 1, np.full(200, 1e-3)]
    ph = 7.2 - 0.1 * features[:, 1]
    samples = samples_of({"features": features}, (ph < 7.15).astype(int), values=ph)
    train, test = samples[:100], samples[100:]
    aucs = []
    for pattern in ("apart{}", "map@[{}]"):
        learner = PhEnsemble(trees=3, forest_share=0)
        context = fit(learner, train, workspace, ["noise", *map(pattern.format, range(201))])
        aucs.append(roc_auc_score(test.labels, learner.predict_proba(test)[:, 1]))
    assert aucs[0] < 0.95 < aucs[1]
    learner.save(workspace)
    loaded = PhEnsemble(forest_share=0)
    loaded.load(workspace, context.layout)
    np.testing.assert_array_equal(loaded.predict_proba(test), learner.predict_proba(test))


def test_importance_finds_the_cause(workspace):
    learner, test = Svm(), cohort(300, 1)
    context = fit(learner, cohort(300, 0), workspace)
    scores = learner.predict_proba(test)
    arrays = learner.examine(test, scores, context).arrays
    assert arrays["importance_names"].tolist() == ["cause", "noise", "patchy", "unknown"]
    auc = roc_auc_score(test.labels, scores[:, 1])
    assert arrays["importance"][0] == pytest.approx(auc - 0.5, abs=0.1)
    assert arrays["importance"][1:] == pytest.approx(0, abs=0.03)


def test_stopping_before_convergence_is_a_notice(workspace):
    learner, train = Ann(iterations=2), cohort(100, 0)
    context = fit(learner, train, workspace)
    (notice,) = learner.examine(train, learner.predict_proba(train), context).notices
    assert "model.iterations" in notice.text


def test_a_file_with_a_foreign_type_a_broken_tree_or_no_end_is_refused(workspace):
    tree = DecisionTreeRegressor().fit([[0], [1]], [0, 1])
    tree.tree_.children_left[0] = 99
    for content, cause in (({"x": Fraction(1, 2)}, "Fraction"), ({"x": [tree]}, "points outside")):
        save_estimators(workspace / "saved", content)
        with pytest.raises(InputError, match=cause):
            load_estimators(workspace / "saved", features=1)
    (workspace / "saved").write_bytes((workspace / "saved").read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        load_estimators(workspace / "saved", features=1)


@pytest.mark.slow
def test_a_run_reports_importance_and_its_model_scores_without_torch_or_skops(workspace):
    ctgexp.run("model=ph_ensemble", "model.trees=6", *TINY, "output=out")
    assert "slow_spread" in pd.read_csv("out/importance.csv")["feature"].tolist()
    assert "Feature importance" in (workspace / "out/report.html").read_text(encoding="utf-8")
    script = (
        "import sys, ctgexp; from ctgexp.data.simulator import simulate;"
        "print(ctgexp.load_model('out').predict([simulate(99).record])[0],"
        "'torch' in sys.modules or 'skops' in sys.modules)"
    )
    score, loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert float(score) == pytest.approx(ctgexp.load_model("out").predict([simulate(99).record])[0])
    assert loaded == "False"


@pytest.mark.parametrize("name", ["svm", "random_forest", "decision_tree", "ann"])
@pytest.mark.slow
def test_each_config_runs_on_several_windows(name, no_figures):
    summary = ctgexp.run(f"model={name}", *TINY, "dataset.records=24", "window.count=2", "window.minutes=10")
    assert summary["n_records"] == 24
