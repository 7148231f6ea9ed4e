"""Predictions from elsewhere, and the folds for making them."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import brier_score_loss, roc_auc_score

import ctgexp
from tests.helpers import SMALL


def scored(*overrides):
    rows = ctgexp.folds(*SMALL, *overrides)
    labels = ctgexp.load_cohort(*SMALL).table.set_index("record")["label"][rows["record"]].to_numpy()
    noise = np.random.default_rng(0).random(len(rows))
    return rows.assign(label=labels, score=(0.3 * labels + 0.7 * noise).round(4))


def evaluate(rows, *overrides, **options):
    return ctgexp.evaluate_predictions(rows, *SMALL, *overrides, track=False, **options)


FORMS = {
    "r.csv": lambda rows, path: rows.assign(fold=rows.fold + 1, repeat=1).to_csv(path, quoting=2),
    "european.csv": lambda rows, path: rows.to_csv(path, sep=";", decimal=",", index=False),
    "wide.tsv": lambda rows, path: rows.rename(columns=str.upper).to_csv(path, sep="\t", encoding="utf-16"),
    "book.xlsx": lambda rows, path: rows.assign(fold="Fold" + rows.fold.astype(str)).to_excel(path),
}


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.slow
def test_any_form_and_row_order_gives_the_same_metrics(name):
    rows = scored()
    FORMS[name](rows.sample(frac=1, random_state=1), name)
    metrics = evaluate(name).metrics
    assert metrics["auc"] == pytest.approx(roc_auc_score(rows["label"], rows["score"]))
    assert metrics["brier"] == pytest.approx(brier_score_loss(rows["label"], rows["score"]))


def test_every_problem_is_named_at_once():
    rows = scored().astype({"score": object})
    first, second, third, fourth, fifth = rows["record"][:5]
    rows.loc[0, "record"], rows.loc[1, "score"] = "stranger", "high"
    rows.loc[2, "fold"], rows.loc[4, "label"] = 1 - rows.loc[2, "fold"], 1 - rows.loc[4, "label"]
    with pytest.raises(ctgexp.InputError) as refusal:
        evaluate(pd.concat([rows, rows[3:4]]))
    assert [line.strip().split(", which")[0] for line in str(refusal.value).splitlines()[1:-1]] == [
        f"row 2, record {second}: score is 'high'",
        "row 1, record stranger: it is unknown in this data set",
        f"row 5, record {fifth}: its label is {rows.label[4]}, and ours {1 - rows.label[4]}",
        f"record {fourth} is a duplicate, in rows 4, 41",
        f"row 3, record {third}: its fold is '{rows.fold[2]}'",
        f"record {first} is missing",
    ]


@pytest.mark.slow
def test_folds_of_another_seed_and_other_repeats_are_refused():
    with pytest.raises(ctgexp.InputError, match="contradicts our fold"):
        evaluate(scored("cv.seed=1"))
    with pytest.raises(ctgexp.InputError, match=r"has the repeats 0, 1, but cv\.repeats=1"):
        evaluate(scored("cv.repeats=2"))
    assert len(evaluate(scored("cv.repeats=2"), "cv.repeats=2").predictions) == 80


def test_missing_records_mark_the_run_when_they_are_allowed():
    result = evaluate(scored()[2:], allow_missing=True)
    assert (result.summary["n_records"], len(result.summary["excluded"])) == (38, 2)
    assert "incomplete" in result.notices


def test_scores_that_are_no_probabilities_get_ranking_metrics_only(cli, workspace):
    rows = scored()
    rows.assign(score=40 * rows["score"] - 9).to_csv("margins.csv")
    status, out, _ = cli("evaluate", "margins.csv", *SMALL, "output=out")
    assert (status, "MADE ELSEWHERE" in out) == (0, True)
    metrics = json.loads((workspace / "out/summary.json").read_text())["metrics"]
    assert metrics["auc"] == pytest.approx(roc_auc_score(rows["label"], rows["score"]))
    assert not {"brier", "sensitivity", "accuracy", "f1"} & metrics.keys()
    assert not (workspace / "out/figures/calibration.png").exists()
    assert cli("compare", "out", "--report", "page.html")[0] == 0


def test_three_classes_on_a_holdout():
    settings = "dataset=simulated", "dataset.records=60", "target=ph_3class", "cv=holdout"
    settings += "target.suspicious=7.25", "target.pathological=7.17"
    rows = ctgexp.folds(*settings).merge(ctgexp.load_cohort(*settings).table)
    rows[["score_0", "score_1", "score_2"]] = np.eye(3)[rows["label"]]
    assert ctgexp.evaluate_predictions(rows, *settings, track=False).metrics["accuracy"] == 1


def test_the_folds_command_writes_what_python_gives(cli):
    assert cli("data", "folds", *SMALL, "--csv", "folds.csv")[0] == 0
    assert pd.read_csv("folds.csv").equals(ctgexp.folds(*SMALL))
    assert cli("data", "folds", *SMALL, "cv=leaky_images")[0] == 2


@pytest.mark.parametrize("column", ["score", "record"])
@pytest.mark.slow
def test_compare_notices_edited_predictions(cli, no_figures, column):
    ctgexp.evaluate_predictions(scored(), *SMALL, "output=out")
    rows = pd.read_csv("out/predictions.csv")
    rows[::-1].to_csv("out/predictions.csv", index=False)
    assert cli("compare", "out")[0] == 0
    rows.assign(**{column: rows[column].to_numpy()[::-1]}).to_csv("out/predictions.csv", index=False)
    status, _, error = cli("compare", "out")
    assert (status, "no longer matches summary.json" in error) == (2, True)
