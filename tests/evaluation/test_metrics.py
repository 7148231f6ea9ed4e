import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, bootstrap
from sklearn import metrics

from ctgexp.evaluation.stats.metrics import intervals, measure


def table(seed, count=60, decimals=1, repeat=0):
    rng = np.random.default_rng(seed)
    label = rng.permutation(np.arange(count) % 4 == 0).astype(int)
    score = np.round(0.7 * rng.random(count) + 0.2 * label, decimals)
    columns = {"label": label, "score": score, "predicted": (score > 0.5).astype(int)}
    return pd.DataFrame(columns | {"repeat": repeat, "patient": np.arange(count)})


@given(st.integers(0, 999), st.integers(0, 3))
@pytest.mark.slow
def test_every_metric_equals_scikit_learn_even_with_ties(seed, decimals):
    rows = table(seed, decimals=decimals)
    label, score, called = rows["label"], rows["score"], rows["predicted"]
    fpr, tpr, _ = metrics.roc_curve(label, score, drop_intermediate=False)
    expected = {
        "auc": metrics.roc_auc_score(label, score),
        "pr_auc": metrics.average_precision_score(label, score),
        "brier": metrics.brier_score_loss(label, score),
        "accuracy": metrics.accuracy_score(label, called),
        "balanced_accuracy": metrics.balanced_accuracy_score(label, called),
        "sensitivity": metrics.recall_score(label, called),
        "specificity": metrics.recall_score(label, called, pos_label=0),
        "ppv": metrics.precision_score(label, called),
        "npv": metrics.precision_score(label, called, pos_label=0),
        "f1": metrics.f1_score(label, called),
    } | {f"tpr_at_fpr{p:02d}": tpr[fpr <= p / 100].max() for p in (5, 10, 15, 20)}
    assert {k: v for k, v in measure(rows).items() if "calibration" not in k} == pytest.approx(expected)


def test_repeats_are_averaged_and_never_pooled():
    first, second = table(1), table(2, repeat=1)
    both = measure(pd.concat([first, second]))["auc"]
    assert both == pytest.approx((measure(first)["auc"] + measure(second)["auc"]) / 2)


def test_the_interval_matches_scipys_and_copies_of_a_record_do_not_narrow_it():
    rows = table(0, count=200, decimals=3)
    data = rows["label"], rows["score"]
    reference = bootstrap(
        data, metrics.roc_auc_score, paired=True, n_resamples=600, method="percentile", random_state=0
    )
    assert intervals(rows)["auc"] == pytest.approx(tuple(reference.confidence_interval), abs=0.015)
    assert intervals(pd.concat([rows] * 3))["auc"] == pytest.approx(intervals(rows)["auc"])


def test_three_classes_give_the_macro_auc():
    scores, label = np.random.default_rng(0).dirichlet([1, 1, 1], 60), np.arange(60) % 3
    rows = pd.DataFrame(scores, columns=["score_0", "score_1", "score_2"])
    found = measure(rows.assign(label=label, predicted=scores.argmax(1), repeat=0))
    assert found["auc"] == pytest.approx(metrics.roc_auc_score(label, scores, multi_class="ovr"))


@pytest.mark.parametrize("patients", [60, 20])
def test_a_share_of_none_or_all_gets_the_exact_binomial_interval(patients):
    rows = table(0).sort_values("label").assign(patient=np.arange(60) // (60 // patients))
    positives, negatives = patients // 4, patients * 3 // 4

    def exact(hits, trials):
        return pytest.approx(tuple(binomtest(hits, trials).proportion_ci()))

    silent = intervals(rows.assign(predicted=0))
    assert silent["sensitivity"] == exact(0, positives)
    assert silent["specificity"] == exact(negatives, negatives)
    assert silent["ppv"] == (0, 1)
    perfect = intervals(rows.assign(predicted=rows["label"], score=0.1 + 0.8 * rows["label"] * rows["score"]))
    assert perfect["accuracy"] == exact(patients, patients)
    assert perfect["auc"] == perfect["ppv"] == exact(positives, positives)
    for bounds in (silent, perfect):
        assert [name for name, (low, high) in bounds.items() if not high - low > 0.01] == []
