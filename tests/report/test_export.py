"""`ctgexp export`, on scores that are given, so that every figure in its tables can be computed here."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import ctgexp
from ctgexp.analysis.subgroups import Grouping
from tests.helpers import SMALL, compile_latex

pytestmark = pytest.mark.usefixtures("cold_cache")

SITES = ["=A&B_1 $x$"] * 50 + ["Plzeň 100%"] * 34 + ["small"] * 6
DATA = "dataset=folder", "dataset.path=data", "cv.folds=2"


@pytest.fixture
def births():
    """Ninety short recordings in a folder, and one more that has no pH."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"record": [f"r{n:02}" for n in range(90)], "pH": [7.0, 7.3, 7.25] * 30, "site": SITES}
    )
    table = table.assign(bmi=rng.normal(26, 4, 90).round(1), smoker=[0, 0, 0, 0, 1] * 18)
    table.loc[0, "bmi"] = np.nan
    Path("data").mkdir()
    everyone = pd.concat([table, pd.DataFrame({"record": ["r99"]})])
    everyone.to_csv("data/outcomes.csv", index=False)
    for record in everyone["record"]:
        fhr = rng.integers(130, 150, 300) * (np.arange(300) > rng.integers(100))
        pd.DataFrame({"time": np.arange(300) / 4, "fhr": fhr}).to_csv(f"data/{record}.csv", index=False)
    table["label"] = table["pH"] < 7.15
    return table.assign(score=expit(2 * table["label"] - 2 + rng.normal(size=90)), noise=rng.normal(size=90))


def evaluated(table, name, *overrides, **options):
    scores = table[["record", "score"]]
    return ctgexp.evaluate_predictions(scores, *DATA, f"name={name}", *overrides, **options)


def test_the_tables_hold_what_pandas_and_scikit_learn_give(births):
    good = evaluated(births, "good", track=False)
    ranks = evaluated(births.assign(score=births["noise"])[2:], "ranks", track=False, allow_missing=True)
    found = ctgexp.export(ranks, good, by=["site", "BMI:26"])
    assert {path.name for path in Path().iterdir()} <= {"data", "cache"}

    results = found.results.set_index("name")
    assert results.loc["good", "auc"] == pytest.approx(roc_auc_score(births["label"], births["score"]))
    assert results["records"].to_dict() == {"good": 90, "ranks": 88}
    assert results["calibration_slope"].isna().tolist() == [False, True]
    assert found.pairs["delta"].tolist() == ctgexp.compare(good, ranks).pairs["delta"].tolist()

    groups = found.subgroups.query("name == 'good'").set_index("group")
    for name, part in {
        SITES[0]: births[:50],
        SITES[50]: births[50:84],
        "≥ 26": births.query("bmi >= 26"),
    }.items():
        assert groups.loc[name, ["records", "positives"]].tolist() == [len(part), part["label"].sum()]
        assert groups.loc[name, "auc"] == pytest.approx(roc_auc_score(part["label"], part["score"]))
    assert (groups.loc["small", "note"], np.isnan(groups.loc["small", "auc"])) == ("too few positives", True)
    assert groups.groupby("field")["records"].sum().tolist() == [90, 90]
    assert found.subgroups.query("name == 'ranks'")["calibration_slope"].isna().all()

    adverse, cohort = births.query("label"), found.cohort.query("outcome == 'adverse'").set_index("field")
    assert cohort.loc["bmi", ["missing", "median"]].tolist() == [1, adverse["bmi"].median()]
    assert cohort.loc["smoker", "percent"] == pytest.approx(100 * adverse["smoker"].mean())
    assert (
        cohort.loc["site"].set_index("level")["count"].to_dict() == adverse["site"].value_counts().to_dict()
    )

    flow = found.flow.query("name == 'ranks'")
    assert flow["records"].tolist() == [91, 2, 1, 88, 88, 59, 29]
    assert flow["detail"].tolist()[1:3] == ["no prediction was given", "the outcome is missing"]
    assert all(text in found.methods for text in ("MADE ELSEWHERE", "DeLong", "2-fold"))
    assert "training side alone" not in found.methods


@pytest.mark.slow
def test_the_folder_of_runs_in_two_settings(births, cli, no_figures):
    first = evaluated(births, "first", "output=first")
    evaluated(births.assign(score=expit(births["noise"])), "second")
    evaluated(births, "graded", "target=ph720", "output=graded")
    Path("paper").mkdir()
    Path("paper/mine.txt").write_text("mine")
    label = r"_Ours $\bad{ <b>"
    arguments = "first", "second", "graded", "--to", "paper", "--by", "site", "--label", "first", label
    status, _, error = cli("export", *arguments)
    assert (status, "MADE ELSEWHERE" in error, Path("paper/mine.txt").read_text()) == (0, True, "mine")

    assert pd.read_csv("paper/results.csv").groupby("setting").size().tolist() == [2, 1]
    assert pd.read_csv("paper/subgroups.csv")["group"][0] == f"'{SITES[0]}"
    for name in ("roc", "precision_recall", "calibration", "decision_curve", "forest"):
        drawn = Path(f"paper/{name}.svg").read_text(encoding="utf-8")
        assert (r"_Ours $\bad{ &lt;b&gt;" in drawn, "elsewhere" in drawn, first.run_id[:6] in drawn) == (
            True,
            True,
            False,
        )
        assert b"/Type3" not in Path(f"paper/{name}.pdf").read_bytes()
        with Image.open(f"paper/{name}.png") as image:
            assert (image.width, round(image.info["dpi"][0])) == (1050 if name == "forest" else 2100, 300)
    assert r"\_Ours \$\\bad{ \<b>" in Path("paper/methods.md").read_text(encoding="utf-8")
    assert r"=A\&B\_1 $\$$x$\$$" in Path("paper/subgroups.tex").read_text()
    compile_latex(Path("paper/tables.tex"))


def test_records_that_moved_or_changed_and_other_mistakes(births, cli, no_figures):
    evaluated(births, "run", "output=run")
    shutil.move("data", "moved")
    without = ctgexp.export("run")
    assert (without.subgroups.empty, without.cohort["count"].tolist()) == (True, [90, 60, 30])
    assert len(ctgexp.export("run", "dataset.path=moved", by="smoker").subgroups) == 2
    here = "run", "dataset.path=moved", "--to", "paper"
    for arguments, message in [
        (["run", "--to", "paper", "--by", "site"], "dataset.path=DIR"),
        ([*here, "--by", "sight"], "Did you mean site"),
        ([*here, "--by", "site:1"], "holds text"),
        ([*here, "--by", "bmi:low"], "numbers after the colon"),
        ([*here, "--label", "ran", "Ours"], "Did you mean run"),
        ([*here, "cv.folds=3"], "as they are"),
        (["run", "--to", "run/summary.json"], "not a folder"),
    ]:
        status, _, error = cli("export", *arguments)
        assert (status, message in error, Path("paper").exists()) == (2, True, False), error
    table = Path("moved/outcomes.csv")
    table.write_text(table.read_text(encoding="utf-8").replace("r00,7.0", "r00,7.4"), encoding="utf-8")
    with pytest.raises(ctgexp.InputError, match="outcomes have changed"):
        ctgexp.export("run", "dataset.path=moved", by="site")


@pytest.mark.slow
def test_a_blend_a_validation_and_a_hold_out(cli, no_figures, monkeypatch):
    monkeypatch.setattr("ctgexp.report.export.figures.write_figures", lambda *arguments: None)
    for model in ("svm", "decision_tree"):
        ctgexp.evaluate(None, f"model={model}", *SMALL, f"name={model}", f"output={model}")
    assert cli("blend", "svm", "decision_tree", "name=both", "output=both")[0] == 0
    assert cli("validate", "both", *SMALL[:2], "name=again", "output=again")[0] == 0
    held_out = ctgexp.evaluate(None, "model=svm", *SMALL[:3], "cv=holdout", "cv.test_share=0.5", track=False)
    found = ctgexp.export("svm", "both", "again", held_out, to="paper")
    assert "has only 7 patients" in Path("paper/results.tex").read_text()
    assert found.results.groupby("setting", sort=False).size().tolist() == [2, 1, 1]
    assert found.flow.query("step == 'training only'")["records"].tolist() == [20]
    assert (found.pairs["p"].isna().tolist(), found.pairs["note"].tolist()) == ([True], ["too few to test"])
    facts = (
        "SIMULATED",
        "unweighted mean of svm and decision_tree",
        "NOT EXTERNAL",
        "hold-out of 20",
        "penalty C of 0.01",
    )
    assert [fact for fact in facts if fact not in found.methods] == []


@pytest.mark.parametrize(
    ("values", "groups"),
    [
        (list(range(9)), {"< 3": 3, "3 to < 6": 3, "≥ 6": 3}),
        ([0] * 40 + [1, 2, 3, 4, 5], {"< 1": 40, "≥ 1": 5}),
        ([1.0, 2.0, 2.0, None], {"1": 1, "2": 2, "(unknown)": 1}),
        (["a", 1.0, "1", None], {"1": 2, "a": 1, "(unknown)": 1}),
    ],
)
def test_every_record_is_in_one_group(values, groups):
    found = Grouping("x").groups(pd.DataFrame({"x": values}))
    assert {name: len(records) for name, records in found.items()} == groups
