"""The allowance for cross-validation, and exact intervals of proportions."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom, binomtest
from sklearn.metrics import mean_absolute_error, r2_score

from benchmarks.error_rates import Case, simulate
from ctgexp.evaluation.stats import dependence
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import intervals, measure_with_intervals
from ctgexp.evaluation.stats.paired import paired_difference
from ctgexp.evaluation.stats.wording import interval_methods


def table(seed=0, folds=5, records=200, positives=40):
    number = np.arange(records)
    label = (number < positives).astype(int)
    score = expit(label - 2 + np.random.default_rng(seed).normal(size=records))
    columns = {"record": number.astype(str), "repeat": 0, "fold": number % folds, "label": label}
    return pd.DataFrame(columns).assign(score=score, predicted=(score > 0.2).astype(int), patient=number)


def test_only_rows_from_several_test_sets_are_dependent():
    folds, holdout = table(), table(folds=1)
    seeds = pd.concat([holdout, holdout.assign(repeat=1)])
    holdouts = pd.concat([holdout[:120], holdout[80:].assign(repeat=1)])
    cases = (
        folds,
        folds[folds.label == 1],
        holdouts,
        holdout,
        seeds,
        folds[folds.fold == 3],
        folds.drop(columns="fold"),
    )
    assert [variance_inflation(case) for case in cases] == [2, 2, 2, 1, 1, 1, 1]
    assert "doubled" in interval_methods([folds, holdout])
    assert "doubled" not in interval_methods([holdout])


def test_cross_validation_doubles_the_variance_of_intervals_and_tests():
    once, crossed = (measure_with_intervals(table(folds=folds)) for folds in (1, 5))
    for name in ("auc", "brier", "calibration_slope"):
        for end in ("_low", "_high"):
            assert crossed[name + end] - crossed[name] == pytest.approx(
                2**0.5 * (once[name + end] - once[name])
            )
    assert intervals(table(), only_auc=True) == {"auc": (crossed["auc_low"], crossed["auc_high"])}
    plain, doubled, mixed = (
        paired_difference(table(0, first), table(1, second)) for first, second in ((1, 1), (5, 5), (1, 5))
    )
    assert doubled == mixed
    assert doubled.delta == plain.delta
    assert doubled.high - doubled.low == pytest.approx(2**0.5 * (plain.high - plain.low))


@pytest.mark.slow
def test_false_findings_and_coverage_hold_on_noise_only_with_the_allowance(monkeypatch):
    findings, covered = simulate(Case("noise", positives=40), 300, 200)
    assert findings.mean() <= 0.08
    assert covered.mean() >= 0.91  # two standard errors from 5% and 95%
    monkeypatch.setattr(dependence, "CROSS_VALIDATED", 1.0)
    findings, covered = simulate(Case("noise", positives=40), 200, 100)
    assert findings.mean() > 0.1
    assert covered.mean() < 0.91


def sensitivity_interval(found, folds=1, copies=1):
    rows = table(folds=folds, records=60).assign(predicted=(np.arange(60) < found).astype(int))
    return intervals(pd.concat([rows] * copies, ignore_index=True))["sensitivity"]


def test_a_sensitivity_gets_the_exact_interval_of_its_patients():
    exact = tuple(binomtest(39, 40).proportion_ci())
    assert exact == pytest.approx((0.868, 0.999), abs=1e-3)
    assert sensitivity_interval(39) == pytest.approx(exact)
    assert sensitivity_interval(39, copies=3) == pytest.approx(exact)
    assert sensitivity_interval(38, folds=5) == pytest.approx(tuple(binomtest(19, 20).proportion_ci()))


def test_a_sensitivity_of_nine_in_ten_is_covered():
    bounds = {found: sensitivity_interval(found) for found in range(30, 41)}
    assert (
        sum(binom.pmf(found, 40, 0.9) for found, (low, high) in bounds.items() if low <= 0.9 <= high) > 0.95
    )


def test_one_positive_says_next_to_nothing_about_the_auc():
    rows = table(folds=1, records=12, positives=1).assign(score=[0.85, 0.9, *np.linspace(0.1, 0.5, 10)])
    assert intervals(rows)["auc"] == pytest.approx((0.025, 1))


def test_the_error_of_a_measurement_is_that_of_scikit_learn_where_it_is_known():
    rng = np.random.default_rng(0)
    value = rng.normal(7.2, 0.1, 200)
    rows = table().assign(value=value, predicted_value=value / 2 + 3.6 + rng.normal(0, 0.05, 200))
    rows.loc[:9, "value"] = np.nan
    metrics, known = measure_with_intervals(rows), rows.dropna()
    assert metrics["mae"] == pytest.approx(mean_absolute_error(known.value, known.predicted_value))
    assert metrics["r2"] == pytest.approx(r2_score(known.value, known.predicted_value))
    error = (known.value - known.predicted_value).abs().sem() * 2**0.5
    assert metrics["mae_high"] - metrics["mae_low"] == pytest.approx(2 * 1.96 * error, rel=0.1)
    assert metrics["r2_low"] < metrics["r2"] < metrics["r2_high"] < 1
