import json
from pathlib import Path

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.data.simulated import Simulated
from ctgexp.tracking.store import Store
from tests.model.saved import SAVED, edited_copy

DATA = "dataset=simulated", "dataset.records=70"  # the model was trained on the first 40


@pytest.mark.slow
def test_a_tracked_run_with_the_full_report_that_warns_of_overlap(cli):
    status, out, _ = cli("validate", SAVED, *DATA, "output=out")
    assert (status, "40 of 70 recordings were in the model's training data" in out) == (0, True)
    rows, summary = pd.read_csv("out/predictions.csv"), json.loads(Path("out/summary.json").read_text())
    records = [Simulated().read(name) for name in rows["record"]]
    expected = ctgexp.load_model("latest").predict_table(records)
    assert rows["score"].tolist() == pytest.approx(expected["score"].tolist(), abs=1e-6)
    assert rows["predicted"].tolist() == expected["label"].tolist()
    assert rows["label"].tolist() == [record.meta["pH"] < 7.2 for record in records]
    assert rows["in_training"].tolist() == [True] * 40 + [False] * 30
    for name, part in (("auc", rows), ("unseen/auc", rows[40:])):
        assert summary["metrics"][name] == pytest.approx(roc_auc_score(part["label"], part["score"]))

    run = Store().runs()[0]
    assert run.data.metrics.items() >= summary["metrics"].items()
    assert run.data.tags["ctgexp.validates"] == json.loads((SAVED / "model.json").read_text())["run_id"]
    assert run.data.tags["ctgexp.training_overlap"] == run.data.tags["ctgexp.model_simulated"] == "true"
    page = Path("out/report.html").read_text()
    assert all(text in page for text in ("NOT EXTERNAL", "Overlap with", "Cohort", "ctgexp validate"))
    assert "fitted without it" not in page


def test_new_records_and_a_changed_target(cli, workspace, no_figures):
    control = edited_copy(
        workspace / "m", lambda manifest: manifest["config"]["target"].update(undersample=True)
    )
    assert cli("validate", control, *DATA, "dataset.seed=1", "target.below.pH=7.25", "output=out")[0] == 0
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["target"], summary["n_records"]) == ("pH < 7.25", 70)
    assert {"other_target", "training_overlap"} & set(summary["notices"]) == {"other_target"}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ((), "name the data"),
        ((*DATA, "window.minutes=5"), "validated as it is"),
        ((*DATA, "target=ph_3class"), "has 2 classes"),
        ((*DATA, "target.belo=1"), "Did you mean below"),
        ((*DATA, "output=run"), "holds the model's own run"),
        (("dataset=simulated", "dataset.records=2", "target.below.pH=6.5"), "needs every class"),
    ],
)
def test_messages(cli, workspace, overrides, message):
    edited_copy(workspace / "run/model")
    status, _, err = cli("validate", "run", *overrides)
    assert (status, message in err) == (2, True)
