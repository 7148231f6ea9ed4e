import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score, roc_curve
from sklearn.metrics import f1_score as sklearn_f1
from statsmodels.stats import inter_rater

from ctgexp.analysis.event_agreement import compare_events, compare_stretches, match_events
from ctgexp.data.events import Event
from ctgexp.evaluation.stats.agreement import cohen_kappa, f1_score, fleiss_kappa
from ctgexp.evaluation.stats.operating_points import operating_points


def panel(records, raters):
    rng = np.random.default_rng(0)
    true, drawn = rng.integers(3, size=(records, 1)), rng.integers(3, size=(records, raters))
    return np.where(rng.random((records, raters)) < 0.7, true, drawn)


@pytest.mark.parametrize("weights", [None, "linear"])
def test_cohens_kappa_and_its_interval_match_two_libraries(weights):
    a, b = panel(400, 2).T
    found = cohen_kappa(a, b, weighted=bool(weights))
    theirs = inter_rater.cohens_kappa(pd.crosstab(a, b).to_numpy(), wt=weights)
    assert found.value == pytest.approx(cohen_kappa_score(a, b, weights=weights))
    assert found[1:] == pytest.approx((theirs.kappa_low, theirs.kappa_upp), abs=0.01)


def test_a_grade_that_neither_rater_gave_still_lies_between_the_others():
    a, b = np.array([0, 1, 3])[panel(60, 2).T]
    expected = cohen_kappa_score(a, b, labels=range(4), weights="linear")
    assert cohen_kappa(a, b, weighted=True).value == pytest.approx(expected)


def test_fleisss_kappa_matches_statsmodels_whoever_gave_the_grades():
    grades = panel(80, 4)
    expected = inter_rater.fleiss_kappa(inter_rater.aggregate_raters(grades)[0])
    among_six = np.random.default_rng(1).permuted(np.hstack([grades, np.full((80, 2), np.nan)]), axis=1)
    assert [fleiss_kappa(each).value for each in (grades * 1.0, among_six)] == pytest.approx([expected] * 2)


def test_perfect_agreement_is_no_certainty_and_one_grade_has_no_kappa():
    same = np.arange(20) % 2
    assert cohen_kappa(same, same) == pytest.approx((1, 1 - 2 * (1 - 0.025 ** (1 / 20)), 1))
    assert cohen_kappa(0 * same, 0 * same) is fleiss_kappa(np.zeros((5, 3))) is None
    least = binomtest(4, 4).proportion_ci().low
    assert f1_score(np.array([[4.0, 4, 4]])) == pytest.approx((1, 2 * least / (1 + least), 1))
    assert f1_score(np.zeros((3, 3))) is None


def test_events_are_matched_one_to_one_by_the_longest_overlap():
    first = [
        Event("deceleration", 0, 100, "late"),
        Event("deceleration", 200, 230),
        Event("contraction", 0, 60),
    ]
    second = [Event("deceleration", *span, "late") for span in ((0, 20), (30, 90), (226, 300))]
    assert match_events(first, second) == [(first[0], second[1])]
    found = compare_events([(first, second), ([], [])], "deceleration")
    assert (found.f1.value, found.matched, found.first, found.second, found.same_type) == (0.4, 1, 2, 3, 1)


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=8))
def test_any_separate_events_agree_with_themselves(gaps_and_lengths):
    edges = np.cumsum(np.array(gaps_and_lengths).reshape(-1, 2) + (1, 0)).reshape(-1, 2)  # noqa: RUF005
    events = [Event("contraction", *span) for span in edges.tolist()]
    assert sorted((a.start_s, b.start_s) for a, b in match_events(events, events)) == [
        (s, s) for s, _ in edges
    ]


def test_false_signal_has_the_f1_of_its_samples():
    first, second = np.random.default_rng(0).random((2, 12, 400)) < 0.3
    found = compare_stretches(zip(first, second, strict=True))
    assert (found.f1.value, found.first) == pytest.approx(
        (sklearn_f1(first.flat, second.flat), first.sum() / 4)
    )


def scored(records=200, decimals=6):
    rng = np.random.default_rng(0)
    label = (np.arange(records) % 4 == 0) * 1
    latent = label + rng.normal(size=records)
    table = pd.DataFrame({"record": range(records), "patient": range(records), "repeat": 0, "label": label})
    calls = pd.DataFrame({"r": (latent + rng.normal(size=records) > 1) * 1.0})
    return table.assign(score=latent.round(decimals)), calls


def height(table, calls):
    """The rater's sensitivity, and that of scikit-learn's ROC at the rater's false positive rate."""
    called = calls["r"][table["record"]].to_numpy()
    fpr, tpr, _ = roc_curve(table["label"], table["score"], drop_intermediate=False)
    return called[table["label"] == 1].mean(), np.interp(called[table["label"] == 0].mean() + 1e-12, fpr, tpr)


@pytest.mark.parametrize("decimals", [6, 0])
def test_the_models_sensitivity_is_the_height_of_its_roc_on_the_raters_records(decimals):
    table, calls = scored(decimals=decimals)
    calls.loc[:19, "r"] = np.nan
    second = table.assign(repeat=1, score=table["score"] + table["label"])
    point = operating_points(pd.concat([table, second]), calls)["r"]
    expected = np.mean([height(each[20:], calls) for each in (table, second)], axis=0)
    assert (point.sensitivity, point.model_sensitivity) == pytest.approx(expected)
    assert (point.records, point.positives) == (180, 45)


@pytest.mark.slow
def test_the_interval_is_that_of_a_plain_bootstrap_which_finds_the_threshold_anew():
    table, calls = scored()
    rng = np.random.default_rng(1)
    spread = np.std([np.diff(height(table.iloc[rng.integers(200, size=200)], calls)) for _ in range(300)])
    alone, folded, twice = (
        operating_points(each, calls)["r"]
        for each in (table, table.assign(fold=table["record"] % 5), pd.concat([table, table]))
    )
    assert (alone.high - alone.delta) / 1.96 == pytest.approx(spread, rel=0.12)
    assert folded.high - folded.low == pytest.approx(2**0.5 * (alone.high - alone.low))
    assert twice.high == pytest.approx(alone.high)  # a patient's rows count once
