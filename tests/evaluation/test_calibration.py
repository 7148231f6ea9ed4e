import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit
from scipy.stats import binomtest, bootstrap
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, confusion_matrix, roc_auc_score

from ctgexp.evaluation.stats import curves
from ctgexp.evaluation.stats.metrics import applicable, intervals, measure, measure_with_intervals
from ctgexp.learners.base import NOT_PROBABILITIES
from ctgexp.types import Notice

NAMES = "calibration_slope", "calibration_intercept"


def table(count=400, stretch=1.0, shift=0.0, seed=0, repeat=0):
    rng = np.random.default_rng(seed)
    logits = rng.normal(-1.5, 1, count)
    columns = {"label": (rng.random(count) < expit(logits)).astype(int), "patient": np.arange(count)}
    return pd.DataFrame(columns | {"score": expit(stretch * logits + shift), "repeat": repeat})


def reference(label, score):
    logits = logit(np.clip(np.asarray(score), 1e-6, 1 - 1e-6))
    fit = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-10).fit(logits[:, None], label)
    return fit.coef_[0, 0], brentq(lambda shift: expit(logits + shift).sum() - np.sum(label), -40, 40)


@pytest.mark.parametrize(("stretch", "shift"), [(1, 0), (3, 2), (0.1, -6), (-1, 0), (200, 300)])
def test_slope_and_intercept_equal_scikit_learn_and_a_root_finder(stretch, shift):
    rows = table(stretch=stretch, shift=shift)
    assert [measure(rows)[name] for name in NAMES] == pytest.approx(
        reference(rows.label, rows.score), abs=1e-5
    )


def test_a_known_miscalibration_is_found():
    assert measure(table(20_000, stretch=2))["calibration_slope"] == pytest.approx(0.5, abs=0.03)
    assert measure(table(20_000, shift=1))["calibration_intercept"] == pytest.approx(-1, abs=0.05)


def test_the_intervals_match_a_bootstrap_that_refits():
    rows = table(stretch=1.5)
    options = {"paired": True, "n_resamples": 300, "method": "percentile", "vectorized": False}
    found = bootstrap((rows.label, rows.score), lambda *x: np.array(reference(*x)), **options, random_state=0)
    ours = np.array([intervals(rows)[name] for name in NAMES])
    assert ours == pytest.approx(np.transpose(found.confidence_interval), abs=0.06)


def test_what_is_undefined_is_left_out():
    rows = table()
    for score in (0.2, 0.1 + 0.5 * rows.label):
        metrics = measure_with_intervals(rows.assign(score=score))
        assert [name for name in metrics if "slope" in name] == []
        assert np.isfinite(metrics["calibration_intercept_high"])
    ranked = applicable(measure_with_intervals(rows), [Notice(NOT_PROBABILITIES, "")])
    for metrics in (ranked, measure(rows.assign(score=10 * rows.score))):
        assert [name for name in metrics if "calibration" in name] == []


def test_the_decision_curve_equals_its_definition_also_where_a_score_is_the_threshold():
    repeats = [table(seed=seed, repeat=seed).round(2) for seed in (0, 1)]
    curve = curves.decision_curve(pd.concat(repeats)).set_index("threshold")
    for threshold in (0.01, 0.1, 0.29, 0.5, 0.99):
        for column, least in (("net_benefit", threshold), ("treat_all", 0)):
            cells = np.mean(
                [confusion_matrix(t.label, t.score >= least, normalize="all") for t in repeats], 0
            )
            expected = cells[1, 1] - cells[0, 1] * threshold / (1 - threshold)
            assert curve.loc[threshold, column] == pytest.approx(expected)


def test_the_plotted_curves_enclose_the_metrics():
    repeats = [table(seed=seed, repeat=seed).round(1) for seed in (0, 1)]
    fpr, tpr = curves.mean_roc(pd.concat(repeats))
    precision = curves.mean_precision_recall(pd.concat(repeats))[1]
    for area, metric in (
        (np.trapezoid(tpr, fpr), roc_auc_score),
        (precision.mean(), average_precision_score),
    ):
        assert area == pytest.approx(np.mean([metric(t.label, t.score) for t in repeats]), abs=2e-3)


def test_the_calibration_plot_has_wilsons_intervals_which_repeats_do_not_narrow():
    rows = table()
    expected = binomtest(int(rows.nsmallest(40, "score").label.sum()), 40).proportion_ci(method="wilson")
    first = curves.calibration_curve(pd.concat([rows, rows.assign(repeat=1)])).iloc[0]
    assert (first.low, first.high) == pytest.approx(tuple(expected), abs=1e-6)
