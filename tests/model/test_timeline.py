import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score, roc_curve

import ctgexp
from ctgexp.analysis import timeline_controls
from ctgexp.analysis.timeline import TimedScores, alarms, fixed_alarm, points
from ctgexp.config.setup import build_model
from ctgexp.data.simulated import Simulated
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.over_time import inputs_over_time
from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.grading import Grade
from ctgexp.signal.cleaning import Cleaning, FillWithMean
from ctgexp.tracking.store import Store
from tests.helpers import SMALL, config_of
from tests.model.saved import SAVED, labour

pytestmark = pytest.mark.slow


@pytest.fixture
def quick(monkeypatch, no_figures):
    """Without FIGO and the page, which take most of a small timeline's time."""
    monkeypatch.setattr(timeline_controls, "grades_at_end", lambda record: {FIGO: Grade(None, ())})
    monkeypatch.setattr("ctgexp.runs.timeline.write_timeline", lambda *arguments, **options: None)


def timed(labels, risk, minutes):
    names = [f"r{number}" for number in range(len(labels))]
    rows = pd.DataFrame({"record": names, "repeat": 0, "fold": 0, "label": labels, "patient": names})
    risk = np.asarray(risk, dtype=float)
    return TimedScores(rows, minutes, np.stack([1 - risk, risk], axis=2))


def test_alarms_against_a_known_answer():
    normal = [[0.1, number / 40, np.nan] for number in range(1, 21)]  # their peaks reach 0.5, 0.475, ...
    adverse = [[0.9, 0.9, 0.9], [0.9, 0.44, 0.2], [0.1, 0.1, 0.46], [0.2, np.nan, np.nan]]
    scores = timed([0] * 20 + [1] * 4, normal + adverse, [0, 10, 20])
    found = pd.DataFrame(alarms(scores))
    assert found["false_alarm_rate"].tolist() == [0.05, 0.1, 0.15, 0.2]
    assert found["false_alarm_rate_reached"].tolist() == [0.05, 0.1, 0.15, 0.2]
    assert found["sensitivity"].tolist() == [0.5, 0.75, 0.75, 0.75]
    assert found["median_lead_minutes"].tolist() == [10, 20, 20, 20]
    assert [(p["records"], p["auc"] is None) for p in points(scores)] == [(24, False), (23, False), (3, True)]
    fixed, silent = (fixed_alarm(scores, scores.risk > limit, "training") for limit in (0.41, 1))
    assert (fixed["false_alarm_rate"], fixed["sensitivity"], fixed["caught_at_first_score"]) == (
        0.2,
        0.75,
        2 / 3,
    )
    assert (silent["sensitivity"], silent["median_lead_minutes"]) == (0, None)
    assert silent["sensitivity_high"] == pytest.approx(1 - 0.025 ** (1 / 4))  # Clopper and Pearson


def test_the_curves_against_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    labels = (rng.random(150) < 0.3).astype(int)
    risk = np.round(0.8 * rng.random((150, 3)) + 0.2 * labels[:, None], 2)
    scores = timed(labels, risk, [0, 5, 10])
    assert [p["auc"] for p in points(scores)] == pytest.approx([roc_auc_score(labels, r) for r in risk.T])
    fpr, tpr, _ = roc_curve(labels, risk.max(axis=1), drop_intermediate=False)
    for each in alarms(scores):
        assert each["sensitivity"] == pytest.approx(tpr[fpr <= each["false_alarm_rate"]].max())
        assert each["sensitivity_low"] <= each["sensitivity"] <= each["sensitivity_high"]


def test_the_command_on_two_runs_and_their_blend(cli, trained, no_figures):
    runs = [trained / "tree", trained / "svm"]
    both = ctgexp.blend(*runs, "name='<b>$_both$'")
    files = "--json", "t.json", "--report", "t.html", "--plot", "t.png", "output=out"
    status, out, err = cli("timeline", *runs, both.run_id, "--step", 30, "--minutes", 30, *files)
    assert status == 0, err
    assert [word for word in ("SIMULATED", "curve", "training", "FIGO", "Length") if word not in out] == []
    content = json.loads(Path("t.json").read_text())
    assert content["points"] == content["runs"][0]["points"]
    assert {"false_alarm_rate", "sensitivity", "median_lead_minutes"} <= content["alarms"][0].keys()
    own = [json.loads((run / "summary.json").read_text())["metrics"] for run in runs] + [both.metrics]
    for entry, metrics in zip(content["runs"], own, strict=True):
        assert (entry["repeats"], list(entry["notices"])) == (2, ["simulated", "few_cases"])
        assert [point["minutes_before"] for point in entry["points"]] == [0, 30]
        for key in ("auc", "auc_low", "auc_high"):
            assert entry["points"][0][key] == pytest.approx(metrics[key], abs=1e-12)

    keys = ["record", "repeat", "minutes_before"]
    scores = pd.read_csv("out/scores.csv").pivot_table("score", keys, "run_id")
    tree, svm, mean = (scores[entry["run_id"]] for entry in content["runs"])
    np.testing.assert_allclose(mean, (tree + svm) / 2, atol=1e-9)
    page = Path("t.html").read_text()
    assert ("&lt;b&gt;$_both$" in page, "<b>$" in page) == (True, False)
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")
    tracked = Store().client.get_run(content["timeline_id"]).data.metrics
    assert tracked["run_2/auc_30min_before"] == content["runs"][2]["points"][1]["auc"]
    assert Store().find("latest").id == both.run_id


def test_an_earlier_score_is_the_unseeing_fold_models_on_the_cut_recording(trained, quick):
    scores = ctgexp.timeline(trained / "svm", step=15, minutes=15, track=False).scores
    model = Ensemble(trained / "svm/model", every_repeat=True)
    stored = pd.read_csv(trained / "svm/predictions.csv").set_index(["repeat", "record"])
    for row in scores.query("minutes_before == 15")[::9].itertuples():
        record = Simulated().read(row.record)
        end = np.flatnonzero(record.fhr > 0)[-1] + 1 - 15 * 240
        cut = replace(record, fhr=record.fhr[:end], uc=record.uc[:end])
        fold = row.repeat, stored["fold"][row.repeat, row.record]
        assert model.score(list(inputs_over_time(model.pipelines, cut, [0])), fold)[0, 1] == pytest.approx(
            row.score, abs=1e-9
        )


def test_nothing_after_the_cut_changes_a_score_or_a_control():
    model, record = Ensemble(SAVED), labour(60)
    record.fhr[-15 * 240 : -14 * 240] = np.nan  # which FillWithMean would fill from the whole recording
    record = replace(record, mhr=np.full(60 * 240, 85.0))
    later = np.arange(60 * 240) >= 50 * 240
    other = replace(
        record, **{name: np.where(later, 70, getattr(record, name)) for name in ("fhr", "uc", "mhr")}
    )
    pipelines = [replace(model.pipelines[0], clean=Cleaning({"fill": FillWithMean()}))]
    mine, theirs = (model.score(list(inputs_over_time(pipelines, r, [0, 10, 20]))) for r in (record, other))
    assert (mine == theirs).all(axis=1).tolist() == [False, True, True]
    np.testing.assert_array_equal(*(timeline_controls.control_values(r, [50 * 240]) for r in (record, other)))


@pytest.mark.parametrize("model", ["ph_ensemble", "fhr_net"])
def test_padding_looks_exactly_like_lost_signal(model):
    pipeline, _ = build_model(config_of(f"model={model}"))
    short = labour(45)
    lost = replace(short, fhr=np.r_[np.full(9600, np.nan), short.fhr], uc=np.r_[np.full(9600, 30), short.uc])
    (padded,), (filled,) = (next(inputs_over_time([pipeline], record, [10])) for record in (short, lost))
    np.testing.assert_equal(padded.inputs, filled.inputs)


def test_shuffled_outcomes_stay_at_chance_where_true_ones_do_not(quick):
    data = "model=svm", "dataset=simulated", "dataset.records=120", "target=ph720", "cv.folds=2"
    runs = [ctgexp.evaluate(None, *data, f"target.shuffle={shuffle}") for shuffle in (False, True)]
    found = ctgexp.timeline(*runs, step=15, minutes=30, track=False)
    true, shuffled = (found.points[found.points["run_id"] == run.run_id] for run in runs)
    assert true["auc_low"].iloc[0] > 0.5
    assert ((shuffled["auc_low"] < 0.5) & (shuffled["auc_high"] > 0.5)).tolist() == [True] * 3
    assert "cannot be ranked" in repr(found)
    assert "shuffled outcomes" in found.plot().legends[0].get_texts()[1].get_text()


def test_a_validation_and_records_that_drop_out(cli, trained, quick):
    assert cli("validate", trained / "tree", *SMALL[:2], "dataset.seed=1", "output=v")[0] == 0
    found = ctgexp.timeline("v", step=70, minutes=140, track=False)
    own = json.loads(Path("v/summary.json").read_text())["metrics"]["auc"]
    assert found.points["auc"][0] == pytest.approx(own, abs=1e-12)
    assert found.points["records"].tolist() == [40, 40, 0]
    assert found.content["points"][2]["auc"] is None
    assert found.plot().axes


def test_three_classes_from_records_in_memory(quick):
    records = [Simulated().read(f"sim{number}") for number in range(40)]
    grades = "target=ph_3class", "target.suspicious=7.27", "target.pathological=7.2"
    run = ctgexp.evaluate(None, "model=svm", "cv.folds=2", *grades, dataset=records)
    with pytest.raises(ctgexp.InputError, match="Give them again"):
        ctgexp.timeline(run)
    found = ctgexp.timeline(run, step=5, minutes=5, dataset=records, track=False)
    assert found.points["auc"][0] == pytest.approx(run.metrics["auc"], abs=1e-12)


def test_a_model_without_its_later_repeats_says_so(trained, quick):
    shutil.copytree(trained / "tree", "tree", ignore=shutil.ignore_patterns("later-repeats"))
    content = ctgexp.timeline("tree", step=60, track=False).content
    first = pd.read_csv("tree/predictions.csv").query("repeat == 0")
    assert content["points"][0]["auc"] == pytest.approx(roc_auc_score(first["label"], first["score"]))
    assert "FIRST REPEAT ONLY" in content["notices"]["first_repeat"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--step", 0), "give whole minutes"),
        (("--json", "a", "--report", "a"), "overwrite each other"),
        (("window.minutes=5",), "taken as they are"),
        (("dataset.records=30",), "sim0000"),
        (("dataset.seed=1", "--step", 60), "no longer gets the run's score"),
        ((SAVED,), "is no finished run"),
    ],
)
def test_messages(cli, trained, quick, arguments, message):
    status, _, err = cli("timeline", trained / "tree", *arguments)
    assert (status, message in err) == (2, True), err


def test_a_run_split_by_image_is_refused(quick):
    run = ctgexp.evaluate(None, *SMALL[:3], "model=decision_tree", "cv=leaky_images")
    with pytest.raises(ctgexp.InputError, match="every fold model saw every record"):
        ctgexp.timeline(run)
