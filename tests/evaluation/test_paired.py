import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from ctgexp.errors import InputError
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.evaluation.stats.paired import holm, paired_difference


def two_runs(records=120, seed=0, signals=(1.2, 0.6)):
    """Correlated scores, rounded so that there are ties."""
    rng = np.random.default_rng(seed)
    labels, shared = (rng.random(records) < 0.3).astype(int), rng.normal(size=records)
    base = {"record": [f"r{i}" for i in range(records)], "repeat": 0, "label": labels}
    scores = [(signal * labels + shared + rng.normal(size=records)).round(1) for signal in signals]
    return [pd.DataFrame(base | {"score": score, "patient": range(records)}) for score in scores]


def textbook_delong(labels, first, second):
    """From the whole matrix of comparisons, and the covariance of its row and column means."""
    wins = [np.sign(s[labels == 1, None] - s[None, labels == 0]) / 2 + 0.5 for s in (first, second)]
    covariance = sum(np.cov([w.mean(axis) for w in wins]) / wins[0].shape[1 - axis] for axis in (0, 1))
    return wins[0].mean() - wins[1].mean(), np.sqrt([1, -1] @ covariance @ [1, -1])


def test_it_equals_the_textbook_test():
    a, b = two_runs()
    delta, error = textbook_delong(*(column.to_numpy() for column in (a["label"], a["score"], b["score"])))
    found = paired_difference(a, b.sample(frac=1, random_state=0))
    assert (found.delta, found.low, found.high) == pytest.approx((delta, *norm.interval(0.95, delta, error)))
    assert found.p == pytest.approx(2 * norm.sf(abs(delta) / error))


def test_a_run_does_not_differ_from_its_repeat():
    a, _ = two_runs()
    found = paired_difference(a, a.copy())
    assert (found.delta, found.low, found.high, found.p) == (0, 0, 0, 1)


def test_equally_good_runs_differ_one_time_in_twenty():
    p = np.array([paired_difference(*two_runs(seed=seed, signals=(1, 1))).p for seed in range(300)])
    assert 0.02 < (p < 0.05).mean() < 0.09


def test_copies_as_repeats_or_as_records_of_a_patient_add_no_certainty():
    a, b = two_runs()
    once = paired_difference(a, b)
    repeated = paired_difference(pd.concat([a, a.assign(repeat=1)]), b)
    twins = paired_difference(*(pd.concat([t, t.assign(record=t["record"] + "x")]) for t in (a, b)))
    assert repeated.p == pytest.approx(once.p)
    assert twins.p == pytest.approx(once.p)


def test_only_shared_records_count():
    a, b = two_runs()
    found = paired_difference(a[10:], b[:-20])
    aucs = [roc_auc_score(t["label"][10:-20], t["score"][10:-20]) for t in (a, b)]
    assert (found.records, found.delta) == (90, pytest.approx(aucs[0] - aucs[1]))
    with pytest.raises(InputError, match="fewer than two"):
        paired_difference(a[:60], b[60:])
    with pytest.raises(InputError, match="different labels"):
        paired_difference(a, b.assign(label=1 - b["label"]))


def test_three_classes_give_the_difference_of_the_reported_metric():
    rng = np.random.default_rng(0)
    base = two_runs()[0].assign(label=np.arange(120) % 3, predicted=0)
    a, b = (base.assign(**{f"score_{c}": rng.random(120) for c in range(3)}) for _ in range(2))
    assert paired_difference(a, b).delta == pytest.approx(measure(a)["auc"] - measure(b)["auc"])


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])
    assert holm([0.6, 0.7]) == [1, 1]
