"""What a journal gets: the flow, the Word file, the methods, and the script that repeats it all."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import docx
import pandas as pd
import pytest
from PIL import Image
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ctgexp
from ctgexp.analysis.population import characteristics
from ctgexp.config.choices import group_choices
from ctgexp.config.live import describe
from ctgexp.report.characteristics import characteristics_table
from ctgexp.report.export import components
from ctgexp.report.export.figures import _forest
from ctgexp.report.forest import Line
from tests.helpers import SMALL, compile_latex, config_of

ROOT = Path(__file__).parents[2]
# The script's commands in one process, which saves importing the libraries for each.
_SERVER = """
import sys
import ctgexp.runs.artifacts
from ctgexp.cli.main import main
ctgexp.runs.artifacts.write_report = lambda folder, run: None
for line in open(sys.argv[1]):
    assert main(line.rstrip("\\n").split("\\t")[:-1]) == 0, line
"""


def rerun(script, folder, monkeypatch):
    """Let bash expand the script's commands, and run them in an empty folder."""
    script = Path(script).absolute()
    Path(folder).mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    recorder = (
        'ctgexp() { printf "%s\\t" "$@" >> ../commands; echo >> ../commands; }; export -f ctgexp; bash "$0"'
    )
    said = subprocess.run(["bash", "-c", recorder, script], check=True, capture_output=True, text=True).stderr
    if Path("../commands").exists():
        subprocess.run([sys.executable, "-c", _SERVER, "../commands"], check=True, env=os.environ)
    return said


@pytest.mark.slow
def test_the_example_goes_from_two_sites_to_a_paper_that_can_be_repeated(no_figures, monkeypatch):
    paper = runpy.run_path(str(ROOT / "examples/paper.py"))["tables"]
    outcomes = pd.read_csv("births/outcomes.csv")
    for _, steps in paper.flow.groupby("name"):
        counts = steps.groupby("step")[["records", "positives"]].sum()
        assert counts.loc["assessed"].tolist() == [140, (outcomes["pH"] < 7.2).sum()]
        assert counts.reindex(["included", "excluded"]).sum().tolist() == counts.loc["assessed"].tolist()
    band = paper.flow.query("name == 'Clear cases' and step == 'excluded'")
    assert band[["records", "positives"]].values.tolist() == [[outcomes.eval("7.2 <= pH < 7.24").sum(), 0]]

    facts = ("7.20 <= pH < 7.24 were excluded", "start of the second stage", "holding out each site in turn")
    facts += (
        "had been trained, as North, on 70 recordings",
        "We recalibrated it",
        "C was tuned in inner folds",
    )
    assert [fact for fact in facts if fact not in paper.methods] == []
    assert [word for word in ("_target_", "PhEnsemble", "None", "nan ") if word in paper.methods] == []
    cells = {
        cell.text
        for table in docx.Document("paper/tables.docx").tables
        for row in table.rows
        for cell in row.cells
    }
    assert {"2019", "North", "before recalibration", "Pooled"} <= cells
    assert set(paper.subgroups["group"]) == {"2018", "2019", "2020", "2021"}
    for path in Path("paper").glob("*.png"):
        with Image.open(path) as image:
            assert image.height <= 9 * 300, path
    assert Path("paper/flow.pdf").is_file()

    first = pd.read_csv("paper/results.csv").drop(columns="run_id")
    rerun("paper/rerun.sh", "empty", monkeypatch)
    pd.testing.assert_frame_equal(pd.read_csv("rerun-paper/results.csv").drop(columns="run_id"), first)
    compile_latex(Path("rerun-paper/tables.tex"))


@pytest.mark.slow
def test_the_script_repeats_what_a_run_was_made_from_and_names_what_it_cannot(no_figures, monkeypatch):
    monkeypatch.setattr("ctgexp.report.export.figures.write_figures", lambda *arguments: None)
    name = "name='$(touch hacked), \"x\"'"
    parts = [ctgexp.evaluate(None, f"model={model}", *SMALL, name) for model in ("svm", "decision_tree")]
    both = ctgexp.blend(*parts, name)
    parts[0].predictions.to_csv("my scores.csv", index=False)
    outside = ctgexp.evaluate_predictions("my scores.csv", *SMALL)
    records = list(ctgexp.load_cohort(*SMALL).records)
    in_memory = ctgexp.evaluate(None, "model=svm", *SMALL[2:], "name=memory", dataset=records)
    ctgexp.export(both, outside, in_memory, to="paper")
    assert "memory is not repeated: it was given Python objects" in rerun(
        "paper/rerun.sh", "empty", monkeypatch
    )
    again = pd.read_csv("rerun-paper/results.csv").set_index("name")["auc"].to_dict()
    assert again == pytest.approx({run.name: run.metrics["auc"] for run in (both, outside)})
    assert not Path("hacked").exists()


def test_an_estimator_is_put_into_words():
    search = GridSearchCV(
        make_pipeline(StandardScaler(), LogisticRegression(max_iter=500)), {"C": [1, 2]}, cv=3
    )
    assert components.model_words(describe(search)) == "logistic regression, after standardisation"
    assert (
        components.model_words(describe(ExtraTreesClassifier(7)))
        == "an extra trees classifier (n estimators 7)"
    )
    tuned = {"logisticregression__C": [0.001] * 5, "k": [3, 5, 3]}
    assert list(components.tuning_sentences(tuned)) == [
        "C was tuned in inner folds, and all five folds chose 0.001.",
        "k was tuned in inner folds, and was 3 in two and 5 in one of the three folds.",
    ]


@pytest.mark.slow
def test_every_model_encoder_and_cleaning_of_ours_has_its_words():
    for group in ("model", "encoder", "clean"):
        for name in group_choices()[group]:
            config = config_of(f"{group}={name}")
            words = [components.model_words(config["model"]), components.input_words(config)]
            words += [components.preparation(config), *components.training_sentences(config)]
            assert not [text for text in words if "ctgexp's " in text.replace("ctgexp's detector", "")], name


def test_codes_have_their_names_and_years_are_counted():
    fields = pd.DataFrame(
        {"delivery_type": [1.0, 2] * 5, "sex": [1.0, 2] * 5, "year": list(range(2015, 2020)) * 2}
    )
    frame = characteristics(fields, pd.Series([0, 1] * 5), ["normal", "adverse"])
    table, notes = characteristics_table(frame, ["normal", "adverse"], "ctu_uhb")
    assert {" vaginal", " caesarean", " code 1", " 2019"} <= {row[0] for row in table.rows}
    assert "does not say what its codes stand for" in notes[-1]


def test_a_long_forest_plot_goes_on_several_pages():
    pages = list(_forest([Line(f"group {number}", (0.7, 0.6, 0.8)) for number in range(70)]))
    assert (len(pages), max(page.get_figheight() for page in pages) <= 9) == (2, True)
    assert sum(text.get_text().startswith("group") for page in pages for text in page.axes[0].texts) == 70


@pytest.mark.slow
def test_raters_are_exported(no_figures):
    run = ctgexp.evaluate(None, "model=svm", *SMALL, track=False)
    grades = run.predictions[["record", "label"]].rename(columns={"label": "grade"}).assign(rater="oracle")
    found = ctgexp.export(run, to="paper", raters=grades)
    assert pd.read_csv("paper/raters.csv")[["rater", "sensitivity", "specificity"]].values.tolist() == [
        ["oracle", 1, 1]
    ]
    assert (Path("paper/raters.pdf").is_file(), "specificity" in found.methods) == (True, True)
