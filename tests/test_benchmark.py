"""The frozen tasks, and the references that ship with them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.analysis.references import FOLDER, index, read_reference
from ctgexp.evaluation.tasks import tasks
from ctgexp.system.storage import fingerprint
from ctgexp.tracking.references import task_labels

CTU = ("ctu_ph705", "ctu_ph715", "ctu_first_stage")


def test_the_tasks_never_change():
    assert (
        fingerprint([[task.target, task.design, task.stored] for task in map(tasks().get, CTU)])
        == "fa1eab49f3297fb9"
    )


def test_the_references_are_small_and_hold_no_outcome():
    files = [path for path in FOLDER.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 2e6
    titles = {title for path in FOLDER.glob("*/*.csv") for title in path.read_text().split()[0].split(",")}
    assert titles == {"record", "score_0", "score_1", "score_2", "predicted"}
    assert not any("exclusion_labels" in summary for task in CTU for summary in index(task).values())


@pytest.mark.slow
@pytest.mark.parametrize("task", CTU)
def test_each_reference_has_the_auc_that_its_scores_give(real_data, task):
    labels = task_labels(task)
    assert labels.sum() == (40 if "705" in task else 105)
    assert {"ph_ensemble", "fhr_net"} <= index(task).keys()
    for name in index(task):
        run = read_reference(tasks()[task], name, labels)
        aucs = [roc_auc_score(rows["label"], rows["score"]) for _, rows in run.predictions.groupby("repeat")]
        assert run.metrics["auc"] == pytest.approx(np.mean(aucs)), name


@pytest.mark.slow
def test_a_rerun_gives_its_reference_and_is_compared_with_any(real_data, cli, no_figures):
    assert cli("benchmark", "model=svm", "task=ctu_first_stage", "output=out", "--json", "ranks.json")[0] == 0
    (found,) = json.loads(Path("ranks.json").read_text())["tasks"]
    pairs = {pair["reference"]: pair for pair in found["pairs"]}
    assert pairs["svm"]["delta"] == pytest.approx(0, abs=1e-3)
    assert found["rank"] == 1 + sum(pair["reference_auc"] > found["auc"] + 1e-4 for pair in pairs.values())

    ours = pd.read_csv("out/ctu_first_stage/predictions.csv", dtype={"record": str})
    shipped = read_reference(tasks()["ctu_first_stage"], "svm", task_labels("ctu_first_stage")).predictions
    assert ours[["record", "fold"]].equals(shipped[["record", "fold"]])
    assert ours["score"].tolist() == pytest.approx(shipped["score"].tolist(), abs=2e-3)
    gap = ctgexp.compare("out/ctu_first_stage", "reference:ph_ensemble").pairs["delta"][0]
    assert gap == pytest.approx(abs(pairs["ph_ensemble"]["delta"]))


@pytest.mark.slow
def test_outside_predictions_are_ranked(real_data, cli, no_figures):
    labels = task_labels("ctu_ph705")
    rows = pd.concat(
        pd.DataFrame({"record": labels.index, "repeat": n, "score": labels.values}) for n in range(3)
    )
    rows.assign(task="ctu_ph705", score=rows["score"] * 0.5 + 0.1).to_csv("oracle.csv", index=False)
    status, out, _ = cli("benchmark", "oracle.csv")
    assert (status, "oracle ranks 1 of" in out, "MADE ELSEWHERE" in out) == (0, True, True)
    worst = ctgexp.benchmark({"ctu_ph705": rows.assign(score=-rows["score"])}, track=False)
    assert worst.tasks["rank"].tolist() == worst.tasks["of"].tolist()


@pytest.mark.slow
def test_a_changed_setting_takes_a_run_out_of_its_task(real_data):
    settings = "task=ctu_ph705", "cv.repeats=1"
    folds = ctgexp.folds(*settings)
    assert "".join(map(str, folds["fold"])) == tasks()["ctu_ph705"].stored["folds"][0]
    run = ctgexp.evaluate(None, "model=decision_tree", *settings, track=False)
    assert (run.summary["task"], "out_of_task" in run.notices) == (None, True)
    with pytest.raises(ctgexp.InputError, match="is on no task"):
        ctgexp.benchmark([run])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("benchmark", "model=svm", "cv.seed=3"), "out of its task"),
        (("benchmark", "model=svm", "task=ctu_ph750"), "Did you mean ctu_ph7"),
        (("compare", "reference:ph_ensembel"), "Did you mean ph_ensemble?"),
        (("predict", "reference:svm", __file__), "has no model"),
    ],
)
def test_messages(cli, arguments, words):
    status, _, error = cli(*arguments)
    assert (status, words in error) == (2, True), error
