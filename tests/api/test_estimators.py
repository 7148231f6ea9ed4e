"""Users' scikit-learn estimators, against loops written by hand."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import LinearSVC

import ctgexp
from ctgexp.encoders.base import FeatureEncoder
from tests.helpers import SMALL

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_figures")]


class Levels(FeatureEncoder):
    names = ("mean", "sd", "sometimes")

    def __call__(self, windows):
        mean, sd = np.nanmean(windows.fhr, axis=1), np.nanstd(windows.fhr, axis=1)
        return np.stack([mean, sd, np.where(mean % 1 < 0.3, np.nan, sd**2)], axis=1)


def prepared(last):
    return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), last)


def by_hand(make, method, overrides):
    features, folds = ctgexp.features(*overrides), ctgexp.folds(*overrides)
    labels = ctgexp.load_cohort(*overrides).table.set_index("record")["label"]
    for fold in folds["fold"].unique():
        test, train = folds.record[folds.fold == fold], folds.record[folds.fold != fold]
        scores = getattr(make().fit(features.loc[train], labels[train]), method)(features.loc[test])
        folds.loc[test.index, "score"] = scores[:, 1] if scores.ndim == 2 else scores
    return folds, roc_auc_score(labels[folds.record], folds.score)


@pytest.mark.parametrize(
    ("last", "method"), [(LogisticRegression, "predict_proba"), (LinearSVC, "decision_function")]
)
def test_the_auc_is_that_of_a_loop_by_hand_and_of_its_csv(cli, last, method):
    overrides = *SMALL, "encoder=clinical", "window=last_hour"
    result = ctgexp.evaluate(prepared(last(random_state=0)), *overrides)
    rows, auc = by_hand(lambda: prepared(last(random_state=0)), method, overrides)
    assert result.metrics["auc"] == pytest.approx(auc, abs=1e-12)
    assert ("brier" in result.metrics) == (method == "predict_proba")
    assert result.name == f"{last.__name__}-clinical"

    rows.sample(frac=1, random_state=0).to_csv("hand.csv", index=False)
    assert cli("evaluate", "hand.csv", *SMALL)[0] == 0
    assert cli("compare", "hand", result.run_id, "--json", "both.json")[0] == 0
    comparison = ctgexp.compare("hand", result)
    written = json.loads(Path("both.json").read_text())
    assert comparison.pairs.to_dict("records") == written["pairs"]
    assert set(comparison.runs) == {key for run in written["runs"] for key in run}
    assert comparison.runs["auc"].tolist() == pytest.approx([auc, auc])
    assert comparison.pairs["delta"].tolist() == pytest.approx([0])


def test_a_saved_estimator_loads_without_trust_and_repeats_from_its_config(cli):
    result = ctgexp.evaluate(RandomForestClassifier(5), *SMALL, "output=out")
    scores = ctgexp.load_model("out").predict(ctgexp.load_cohort(*SMALL).records[:4])
    assert ((scores >= 0) & (scores <= 1)).all()
    assert cli("--config-path", "out", "output=again")[0] == 0
    assert pd.read_csv("again/predictions.csv")["score"].tolist() == pytest.approx(
        result.predictions["score"]
    )


def test_types_beyond_the_allowed_ones_need_trust():
    ctgexp.evaluate(HistGradientBoostingClassifier(max_iter=2), *SMALL, "output=out")
    with pytest.raises(ctgexp.InputError, match="trust_code=True"):
        ctgexp.load_model("out")
    assert ctgexp.load_model("out", trust_code=True).threshold > 0


def test_what_only_pickle_could_store_is_said_and_the_run_finishes(workspace):
    model = make_pipeline(FunctionTransformer(lambda table: table.fillna(0)), RandomForestClassifier(3))
    result = ctgexp.evaluate(model, *SMALL, "output=out")
    assert "pickle" in result.notices["not_saved"]
    assert not (workspace / "out/model").exists()
    with pytest.raises(ctgexp.InputError, match="has no model"):
        ctgexp.load_model(result.run_id)


def test_columns_have_names_and_missing_values_are_filled_only_if_refused():
    def notices(model):
        return ctgexp.evaluate(model, *SMALL, encoder=Levels(), track=False).notices

    chosen = make_column_transformer((StandardScaler(), ["mean", "sd"]))
    assert "imputed" not in notices(make_pipeline(chosen, LogisticRegression()))
    assert "imputed" not in notices(RandomForestClassifier(3))
    assert "imputed" in notices(LogisticRegression())


def test_an_estimator_in_yaml(cli, workspace):
    (workspace / "mine/model").mkdir(parents=True)
    (workspace / "mine/model/linear.yaml").write_text(
        "_target_: sklearn.pipeline.make_pipeline\n_args_:\n"
        "  - _target_: sklearn.impute.SimpleImputer\n    keep_empty_features: true\n"
        "  - _target_: sklearn.preprocessing.StandardScaler\n"
        "  - _target_: sklearn.linear_model.LogisticRegression\n"
    )
    from_yaml = ctgexp.evaluate(None, "model=linear", "encoder=clinical", *SMALL, config_dir="mine")
    assert from_yaml.metrics == ctgexp.evaluate(prepared(LogisticRegression()), *SMALL, track=False).metrics


@pytest.mark.parametrize(
    ("model", "overrides", "message"),
    [
        (StandardScaler(), (), "predict_proba or decision_function"),
        (LogisticRegression, (), r"Give an instance: LogisticRegression\(\)"),
        (LogisticRegression(C=-1), (), "cannot be fitted: The 'C' parameter"),
        (LogisticRegression(), ("encoder=gasf",), "Choose a feature encoder"),
        (LogisticRegression(), ("model=svm",), "given twice"),
        (LogisticRegression(), ("output=out",), "track=False keeps nothing"),
        ("model=svm", (), r"evaluate\(None, "),
    ],
)
def test_what_cannot_work_is_refused_with_the_way_out(model, overrides, message):
    with pytest.raises(ctgexp.InputError, match=message):
        ctgexp.evaluate(model, *SMALL, *overrides, track=False)


def test_an_untracked_run_writes_nothing_and_imports_no_mlflow(workspace, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    (workspace / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(workspace / "tmp"))
    script = f"""
import sys, ctgexp
result = ctgexp.evaluate(None, "model=decision_tree", *{SMALL}, track=False)
again = ctgexp.evaluate_predictions(result.predictions, *{SMALL}, track=False)
assert len(ctgexp.compare(result, again).pairs) == 1 and result.run_id is None
assert "evaluate" in dir(ctgexp) and "mlflow" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert [path.name for path in workspace.rglob("*")] == ["tmp"]


def test_a_name_stays_text_in_a_notebook():
    result = ctgexp.evaluate(RandomForestClassifier(2), *SMALL, "name='<b>mine'", track=False)
    for shown in (result, ctgexp.compare(result)):
        assert "<table" in shown._repr_html_()
        assert "&lt;b&gt;mine" in shown._repr_html_()
        assert "AUC" in repr(shown)
