"""Figures that would mislead, runs of earlier releases, sites, measurements, and designs that differ."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.analysis.blending import blend_scores, check_blendable
from ctgexp.analysis.comparison import rank_runs
from ctgexp.analysis.finished import FinishedRun
from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.targets import Threshold
from ctgexp.errors import InputError
from ctgexp.evaluation import testbed as testbeds
from ctgexp.evaluation.field_folds import Groups
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.folds import Holdout, RecordFolds
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.result import combine_folds
from ctgexp.evaluation.stats.metrics import measure_with_intervals
from ctgexp.learners.base import Findings
from ctgexp.report.comparison import ranking_remarks, ranking_table, ranking_title
from ctgexp.report.comparison_json import rankings_json
from ctgexp.report.content import RunInfo
from ctgexp.report.curves import draw_precision_recall, draw_roc
from ctgexp.report.scorecard import scorecard, site_scorecard
from ctgexp.report.style import new_figure
from ctgexp.system.storage import write_csv, write_json
from tests.helpers import SMALL, record_of

COUNT = 200
_RNG = np.random.default_rng(0)
PH = np.where(np.arange(COUNT) < 40, 7.0, 7.2) + _RNG.uniform(0, 0.1, COUNT)
RISK = 1 / (1 + np.exp((PH - 7.05) * 8 + _RNG.normal(size=COUNT)))
SITE = np.where(np.arange(COUNT) >= 180, "C", np.where(np.arange(COUNT) % 2, "B", "A"))


def scored(risk=RISK, protocol=None, values=None, name="run", **target):
    """A run that gave each record this risk, and perhaps this pH."""
    trace = record_of(np.full(8, 140))
    entries = [
        Entry.of(replace(trace, id=f"r{n:03}", meta={"pH": float(PH[n]), "site": str(SITE[n])}))
        for n in range(COUNT)
    ]
    cohort, target = Cohort("made up", entries, None), Threshold(below={"pH": 7.15}, **target)
    testbed = testbeds.whole_records(
        testbeds.Testbed, cohort, target, target.outcomes(entries), protocol or RecordFolds(), {}
    )
    folds, cutoffs = [], np.array([0.8, 0.2])
    for split in testbed.splits:
        test = testbed.sides(split)[1]
        own = [int(testbed.outcomes.entries[position].id[1:]) for position in test.records]
        scores = np.column_stack([1 - risk[own], risk[own]])
        rows = prediction_table(
            testbed, split, test, scores, cutoffs, None if values is None else values[own]
        )
        folds.append(FoldResult(split, scores, cutoffs, rows, [], Findings(), None))
    provenance = {"fingerprint.data": "data", "fingerprint.folds": "folds"}
    return RunInfo(name, name, {}, provenance, combine_folds(testbed, folds, []))


def test_undersampling_is_marked_with_the_predictive_values_of_the_cohort():
    decided = np.where((np.arange(COUNT) < 30) | (np.arange(COUNT) % 4 == 3), 0.9, 0.1)
    run = scored(decided, undersample=True)
    found, false = (0.2 * run.result.metrics["sensitivity"], 0.8 * (1 - run.result.metrics["specificity"]))
    assert (
        f"prevalence of 20.0%, the PPV would be {found / (found + false):.2f}"
        in run.summary["notices"]["undersampled"]
    )
    assert [row[0] for row in scorecard(run.result, ["auc", "ppv"]).rows] == ["AUC", "PPV (balanced sample)"]


def test_a_handful_of_test_positives_gets_a_warning():
    assert "has only 8 " in scored(protocol=Holdout()).summary["notices"]["few_cases"]
    assert scored().summary["notices"] == {}


def test_scores_of_0_and_1_are_decisions():
    number = np.arange(COUNT)
    run = scored(((number < 30) | (number >= 172)).astype(float))  # 30 of 40 found, at 17.5% false positives
    metrics = run.result.metrics
    assert "not_probabilities" in run.summary["notices"]
    assert (metrics["sensitivity"], metrics["specificity"], metrics["tpr_at_fpr20"]) == (0.75, 0.825, 0.75)
    assert not [
        name for name in metrics if name.startswith(("calibration", "brier", "tpr_at_fpr1", "tpr_at_fpr0"))
    ]
    check_blendable([run.finished, scored(name="other").finished])


@pytest.mark.parametrize(
    ("draw", "points"),
    [
        (draw_roc, [[0.125, 0.5], [0.5, 0.75]]),
        (draw_precision_recall, [[0.5, 0.5], [0.75, 3 / 11], [1, 0.2]]),
    ],
)
def test_markers_stand_only_where_a_threshold_does(draw, points):
    grades = np.repeat([5, 3, 1, 5, 3, 1], [2, 1, 1, 2, 6, 8]) / 6
    rows = pd.DataFrame({"label": [1] * 4 + [0] * 16, "score": grades, "repeat": 0})
    _, axes = new_figure()
    draw(axes, [(pd.concat([rows, rows.assign(repeat=1)]), {"marker": "s", "markevery": (0.04, 0.15)})])
    line = axes.lines[0]
    assert line.get_xydata()[line.get_markevery()] == pytest.approx(np.array(points))


@pytest.mark.slow
def test_imported_decisions_keep_their_sensitivity(no_figures):
    decisions = ctgexp.folds(*SMALL).assign(score=np.arange(40) % 2)
    result = ctgexp.evaluate_predictions(decisions, *SMALL, track=False)
    metrics, rows = result.metrics, result.predictions
    assert metrics["sensitivity"] == pytest.approx(rows["score"][rows["label"] == 1].mean())
    assert "calibration_intercept" not in metrics


def stored_by_an_earlier_release(run, folder, config=None):
    rows = run.finished.predictions
    old = run.summary | {"metrics": measure_with_intervals(rows.drop(columns="fold")), "notices": {}}
    write_json(folder / "summary.json", old)
    write_csv(folder / "predictions.csv", rows)
    return FinishedRun.read(folder / "summary.json", config=config)


def test_an_old_run_gets_the_intervals_and_notices_of_a_new_one(tmp_path):
    new = scored(undersample=True)
    old = stored_by_an_earlier_release(new, tmp_path)
    assert old.metrics == pytest.approx({name: new.result.metrics[name] for name in old.metrics})
    assert old.metrics["variance_inflation"] == 2
    assert list(old.summary["notices"]) == ["undersampled"]
    write_json(tmp_path / "summary.json", old.summary | {"metrics": old.metrics | {"auc_low": 0.123}})
    assert FinishedRun.read(tmp_path / "summary.json").metrics["auc_low"] == 0.123  # once is enough


def test_an_old_gan_has_no_calibration_and_does_not_blend(tmp_path):
    config = {"model": {"_target_": "ctgexp.learners.gan.anogan.AnoGan"}}
    gan = stored_by_an_earlier_release(scored(), tmp_path, config)
    assert "auc" in gan.metrics
    assert not {"brier", "brier_low", "calibration_slope"} & gan.metrics.keys()
    with pytest.raises(InputError, match="no probabilities"):
        check_blendable([gan, scored(name="other").finished])


def test_each_site_stands_beside_the_pooled_figures():
    run = scored(protocol=Groups(by="site")).finished
    sites = run.sites().set_index("site")
    assert sites[["records", "positives"]].to_numpy().tolist() == [[90, 20], [90, 20], [20, 0]]
    assert sites["auc"]["B"] == pytest.approx(roc_auc_score(PH[SITE == "B"] < 7.15, RISK[SITE == "B"]))
    alone = measure_with_intervals(run.predictions.query("fold == 1").drop(columns="fold"))
    assert sites["auc_low"]["B"] == run.metrics["site_1/auc_low"] == pytest.approx(alone["auc_low"])
    assert sites["specificity"]["C"] == pytest.approx(np.mean(RISK[SITE == "C"] < 0.2))
    assert sites.loc["C", ["auc", "sensitivity", "calibration_intercept"]].isna().all()
    assert [row[0] for row in site_scorecard(run).rows] == ["A", "B", "C (one class, so no AUC)", "Pooled"]
    assert scored().finished.sites().empty


def test_a_measurement_stands_beside_the_training_mean_and_is_blended():
    high, low, none = scored(values=PH + 0.03), scored(values=PH - 0.01, name="low"), scored(name="none")
    testbed = high.result.testbed
    errors = np.concatenate([abs(PH[split.test] - PH[split.train].mean()) for split in testbed.splits])
    assert (high.result.metrics["mae"], high.result.metrics["mean/mae"]) == pytest.approx(
        (0.03, errors.mean())
    )
    assert scorecard(high.result, []).rows[0][:2] == ["Mean absolute error of pH", "0.030 (0.030–0.030)"]
    assert blend_scores(testbed, [high.finished, low.finished], []).metrics["mae"] == pytest.approx(0.01)
    assert "mae" not in blend_scores(testbed, [high.finished, none.finished], []).metrics


def within(run, kept, condition):
    rows = run.predictions[kept]
    left_out = dict.fromkeys(run.predictions["record"][~kept], "left out")
    own = {"cohort": {"include": condition}, "excluded": left_out, "n_records": len(rows)}
    return FinishedRun(run.summary | own | {"metrics": run.metrics | run.measure(rows)}, rows)


def test_runs_on_different_records_are_ranked_on_those_that_they_share():
    easy, adverse = SITE != "B", PH < 7.15
    best_there = scored(np.where(easy, 0.1 + 0.8 * adverse, 0.95 - 0.9 * adverse), name="whole").finished
    narrow = within(scored(name="narrow").finished, easy, "site != 'B'")
    assert narrow.metrics["auc"] > best_there.metrics["auc"]
    (ranking,) = rank_runs([narrow, best_there])
    first, second = ranking_table(ranking).rows[:2]
    assert (first[0], first[2]) == ("whole whole (200 records)", "1.000")
    assert second[0] == "narrow narrow (only site != 'B', 110 records)"
    assert "ranked on the 110 that all share" in ranking_remarks(ranking)[0]
    assert ranking_remarks(ranking)[1].startswith("The first is clearly better")
    (pair,) = rankings_json([ranking])["pairs"]
    assert (pair["records"], pair["delta"]) == (110, pytest.approx(1 - narrow.metrics["auc"]))
    assert ranking_title(rank_runs([narrow])[0]).endswith("; only site != 'B'")


def test_runs_that_share_no_record_name_no_winner():
    runs = [within(scored(name=site).finished, site == SITE, f"site == '{site}'") for site in "AB"]
    (ranking,) = rank_runs(runs)
    assert not ranking.pairs
    assert "names no winner" in ranking_remarks(ranking)[0]
