import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp import blend
from ctgexp.data.simulated import Simulated
from ctgexp.model.serving import _load_pyfunc
from tests.helpers import SMALL
from tests.model.saved import labour


@pytest.mark.slow
def test_a_blend_is_a_run_whose_model_predicts_validates_and_serves(cli, trained):
    runs = [trained / "tree", trained / "svm"]
    status, out, _ = cli("blend", *runs, "output=both")
    assert (status, "tree+svm" in out) == (0, True)
    tree, svm, both = (pd.read_csv(Path(run) / "predictions.csv") for run in (*runs, "both"))
    np.testing.assert_allclose(both["score"], (tree["score"] + svm["score"]) / 2, atol=1e-12)
    pd.testing.assert_frame_equal(both[["record", "repeat", "fold"]], svm[["record", "repeat", "fold"]])
    aucs = [roc_auc_score(rows["label"], rows["score"]) for _, rows in both.groupby("repeat")]
    assert json.loads(Path("both/summary.json").read_text())["metrics"]["auc"] == pytest.approx(np.mean(aucs))
    assert all(text in Path("both/report.html").read_text() for text in ("Blended runs", "SIMULATED"))
    assert len(ctgexp.compare("both", *runs).pairs) == 3

    records = [labour(70, gestational_weeks=39), Simulated().read("sim50")]
    model, expected = (
        ctgexp.load_model("latest"),
        np.mean([ctgexp.load_model(r).predict(records) for r in runs], 0),
    )
    assert model.predict(records) == pytest.approx(expected, abs=1e-9)
    assert (model.fields, model.threshold) == (
        ("gestational_weeks",),
        pytest.approx(svm["label"].mean(), abs=0.01),
    )
    request = pd.DataFrame([{"fhr": records[0].fhr, "uc": records[0].uc, "gestational_weeks": 39}])
    assert _load_pyfunc("both/model").predict(request)["score"][0] == pytest.approx(expected[0], abs=1e-9)
    assert "gestational_weeks" in Path("both/model/MLmodel").read_text()


@pytest.mark.slow
def test_validating_a_blend_equals_blending_the_validations(cli, trained, no_figures):
    blend(trained / "tree", trained / "svm", "output=both")
    data = "dataset=simulated", "dataset.records=20", "dataset.seed=1"
    for name, run in {"a": trained / "tree", "b": trained / "svm", "c": "both"}.items():
        assert cli("validate", run, *data, f"output={name}")[0] == 0
    expected = pd.read_csv("c/predictions.csv")["score"].tolist()
    assert blend("a", "b").predictions["score"].tolist() == pytest.approx(expected, abs=1e-9)


def test_a_record_that_one_run_lacks_is_left_out_and_imported_scores_save_no_model(trained, no_figures):
    rows = pd.read_csv(trained / "tree/predictions.csv")
    rows = rows.loc[rows["record"] != rows["record"][0], ["record", "repeat", "score"]]
    elsewhere = ctgexp.evaluate_predictions(rows, *SMALL, "cv.repeats=2", allow_missing=True)
    result = blend(elsewhere, trained / "svm")
    assert result.summary["n_records"] == 39
    assert {"incomplete_blend", "made_elsewhere", "not_saved"} <= result.notices.keys()


@pytest.mark.parametrize(
    ("arguments", "edit", "message"),
    [
        ((), None, "two runs or more"),
        (("svm",), None, "named twice"),
        (("tree", "cv.seed=1"), None, "taken as they are"),
        (("tree", "output=tree"), None, "holds the run tree"),
        (("tree", "dataset.seed=1"), None, "are not those that svm met"),
        (("tree",), ("tree/summary.json", '"fingerprint.folds": "', '"fingerprint.folds": "0'), "cv.seed"),
        (("tree",), ("tree/summary.json", "pH < 7.2", "pH < 7.1"), "the target differs"),
        (("tree",), ("svm/config.yaml", "ctgexp.data.simulated.Simulated", "mine.Data"), "--trust-code"),
        (("tree/model/fold-0",), None, "is no finished run"),
    ],
)
def test_messages(cli, trained, arguments, edit, message):
    for name in ("tree", "svm"):
        shutil.copytree(trained / name, name)
    if edit:
        Path(edit[0]).write_text(Path(edit[0]).read_text().replace(*edit[1:]))
    status, _, err = cli("blend", "svm", *arguments)
    assert (status, message in err) == (2, True), err
