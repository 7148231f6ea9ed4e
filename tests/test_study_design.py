"""Who is included, when the recordings end, and where the folds come from."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from sklearn.linear_model import LogisticRegression

import ctgexp
from ctgexp.encoders.base import FeatureEncoder
from ctgexp.learners.base import Learner
from tests.helpers import SMALL

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_figures")]

BAND = "7.05 <= pH < 7.15"
PH = (7.0, 7.1, 7.25, 7.3)


@cache
def records():
    """Twenty minutes each. The rate tells the pH only from minute 12, where the second stage begins."""
    rng, found = np.random.default_rng(0), []
    for n in range(72):
        fhr = 140 + rng.normal(0, 3) + rng.normal(0, 2, 4800)
        fhr[2880:] += 200 * (PH[n % 4] - 7.2)
        meta = {
            "pH": PH[n % 4],
            "site": "ABC"[n // 24],
            "year": 2018.0 + n // 18,
            "second_stage_sample": 2880.0,
        }
        meta |= {
            "parity": None if n == 5 else float(n % 3),
            "meconium": float(n % 4 < 2),
            "epidural_at": 12.0,
        }
        found.append(ctgexp.Record(f"r{n:02d}", fhr, 20 + rng.normal(0, 1, 4800), meta=meta))
    return found


@dataclass(frozen=True, kw_only=True)
class MeanRate(FeatureEncoder):
    names = ("mean",)

    def __call__(self, windows):
        return np.nanmean(windows.fhr, axis=1)[:, None]


class Spy(Learner):
    """Keeps the measurements that each fold trained on."""

    inputs, trained = ("features",), []

    def fit(self, train, context):
        self.trained.append(dict(zip(train.records.tolist(), train.values.tolist(), strict=True)))
        self.cutoffs = np.array([0.5, 0.5])
        return []

    def predict_proba(self, samples):
        risk = 1 / (1 + np.exp((samples.features() - 130) / 10))
        return np.hstack([1 - risk, risk])

    def save(self, folder): ...

    def load(self, folder, layout): ...


def study(*overrides, data=None, model=None, track=False):
    Spy.trained.clear()
    settings = "window.minutes=5", "window.count=1", *overrides
    return ctgexp.evaluate(
        model or Spy(), *settings, dataset=data or records(), encoder=MeanRate(), track=track
    )


def changed(**fields_by_record):
    return [replace(r, meta=r.meta | fields_by_record.get(r.id, {})) for r in records()]


def test_a_filter_moves_no_other_record_and_is_counted_by_outcome():
    whole, banded = study(), study(f"cohort.exclude={BAND}")
    kept = whole.predictions.merge(banded.predictions, on="record")
    assert (len(kept), kept["fold_x"].equals(kept["fold_y"])) == (54, True)
    assert set(banded.summary["excluded"].values()) == {f"met the condition {BAND}"}
    assert list(banded.summary["exclusion_labels"].values()) == [1] * 18
    assert {"selected_after_birth", "exclusions_differ"} <= banded.notices.keys()
    assert ctgexp.compare(whole, banded).pairs["records"].tolist() == [54]


def test_an_unknown_field_leaves_its_record_out_and_an_antenatal_one_marks_nothing():
    run = study("cohort.include=parity in [0, 1, 2] and signal_loss < 0.5 and minutes >= 20")
    assert list(run.summary["excluded"]) == ["r05"]
    assert (run.summary["excluded"]["r05"].startswith("parity unknown"), run.notices) == (True, {})


def test_records_left_out_of_training_are_still_tested():
    run = study(f"cohort.exclude_from_training={BAND}")
    assert {value for fold in Spy.trained for value in fold.values()} == {7.0, 7.25, 7.3}
    assert (len(run.predictions), len(run.summary["untrained"])) == (72, 18)


@pytest.mark.parametrize("cut", ["cohort=first_stage", "cohort.until=epidural_at"])
def test_nothing_after_a_cut_is_seen(cut):
    by_hand = study(data=[record.cut(slice(2880)) for record in records()])
    assert study().metrics["auc"] > 0.95
    assert study(cut).predictions.equals(by_hand.predictions)
    assert by_hand.metrics["auc"] < 0.7


def test_a_record_without_the_time_stays_whole():
    cohort = ctgexp.load_cohort("cohort=first_stage", dataset=changed(r00={"second_stage_sample": None}))
    assert [record.minutes for record in cohort.records[:2]] == [20, 12]


def test_each_site_is_tested_in_turn_and_may_lack_a_class():
    run = study("cv=groups", "cv.by=Site", "cohort.exclude=site == 'B' and pH < 7.2")
    assert run.predictions.groupby("fold")["record"].min().tolist() == ["r00", "r26", "r48"]
    assert (run.summary["fold_titles"], run.notices["one_class"][:7]) == (["A", "B", "C"], "Site B:")
    assert study("cv=groups", "cv.by=site", "cohort.include=site != 'A'").summary["fold_titles"] == ["B", "C"]


def test_a_patient_at_two_sites_is_refused_or_left_out_of_training():
    data = changed(r00={"patient": "p"}, r30={"patient": "p"})
    with pytest.raises(ctgexp.InputError, match="patient p: r30 and r00"):
        study("cv=groups", "cv.by=site", data=data)
    study("cv=groups", "cv.by=site", "cv.drop_shared=true", data=data)
    assert [(0 in fold, 30 in fold) for fold in Spy.trained] == [(False, False), (False, False), (True, True)]


@pytest.mark.parametrize(("field", "start"), [("year", "2020"), ("day", "2020-01-01"), ("day", "2020")])
def test_the_later_records_are_tested(field, start):
    data = [replace(r, meta=r.meta | {"day": f"{r.meta['year']:.0f}-03-01 10:00"}) for r in records()]
    data[0] = replace(data[0], meta=data[0].meta | {field: None})
    run = study("cv=temporal", f"cv.by={field}", f"cv.test_from={start}", data=data)
    assert (list(Spy.trained[0]), run.predictions["record"].min()) == (list(range(1, 36)), "r36")
    assert run.summary["excluded"] == {"r00": f"{field} unknown"}


def test_a_given_split_is_used_as_it_stands():
    ours = ctgexp.folds("cv.repeats=2", "cv.folds=3", dataset=records())
    ours.assign(fold=ours["fold"] + 1, repeat=ours["repeat"] + 1).to_csv("folds.csv", sep=";", index=False)
    assert study("cv=given", "cv.path=folds.csv").predictions.equals(
        study("cv.repeats=2", "cv.folds=3").predictions
    )

    halves = {"record": [f"r{n:02d}" for n in range(1, 73)], "fold": ["Train"] * 40 + ["test"] * 32}
    pd.DataFrame(halves).to_csv("halves.csv", index=False)
    run = study("cv=given", "cv.path=halves.csv")
    assert (len(run.predictions), list(run.summary["excluded"]), "r72" in run.notices["other_split"]) == (
        31,
        ["r00"],
        True,
    )


def test_a_smaller_share_of_training_lies_inside_a_larger_and_the_tests_stay_whole():
    trained = []
    for share in (0.25, 0.5, 1):
        assert len(study(f"cv.train_share={share}", "cv.folds=3").predictions) == 72
        trained.append(set(Spy.trained[0]))
    assert ([len(each) for each in trained], trained[0] < trained[1] < trained[2]) == ([12, 24, 48], True)


def test_a_grid_over_the_share_ends_with_a_learning_curve(cli):
    status, out, _ = cli("-m", "model=decision_tree", *SMALL, "cv.train_share=0.5,1", "output=out")
    curve = pd.read_csv("out/learning_curve.csv")
    assert (status, "Learning curve" in out, curve["train_share"].tolist()) == (0, True, [0.5, 1])
    assert curve["training_records"].tolist() == pytest.approx([10, 20], abs=1)
    assert Path("out/figures/learning_curve.png").is_file()


def test_a_design_holds_through_blend_timeline_and_outside_predictions():
    design = "cohort=first_stage", f"cohort.exclude={BAND}", "cv=groups", "cv.by=site"
    runs = [study(*design, model=LogisticRegression(C=c), track=True) for c in (1, 0.01)]
    both = ctgexp.blend(*runs, dataset=records(), trust_code=True)
    assert both.predictions["score"].tolist() == pytest.approx(
        (runs[0].predictions.score + runs[1].predictions.score) / 2
    )
    timed = ctgexp.timeline(runs[0], step=5, minutes=5, dataset=records(), trust_code=True, track=False)
    assert (timed.points["auc"][0], timed.points["records"][0]) == (runs[0].metrics["auc"], 54)
    assert "scores_differ" not in timed.content["notices"]
    imported = ctgexp.evaluate_predictions(runs[0].predictions, *design, dataset=records(), track=False)
    assert imported.metrics["auc"] == runs[0].metrics["auc"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("cohort.include=gestation_week >= 38", "Did you mean gestational_weeks?"),
        ("cohort.include=delivery_type = 1", "Write == to compare"),
        ("cohort.exclude=pH <", "The fields are: apgar1"),
        ("cohort.until=birth", "no field birth"),
    ],
)
def test_a_bad_design_is_refused_before_data_is_read(cli, monkeypatch, setting, words):
    monkeypatch.setattr("ctgexp.data.ctu_uhb.Auto.load", None)
    status, _, error = cli("model=svm", setting)
    assert (status, words in error) == (2, True), error


def test_an_input_that_is_the_outcome_is_refused_or_marked():
    settings = (
        "model=decision_tree",
        "window=default",
        "window.minutes=10",
        "encoder.minutes=10",
        "encoder.fields=[meconium]",
    )
    outcome = "target=column", "target.column=Meconium"
    with pytest.raises(ctgexp.InputError, match="because it is the outcome"):
        ctgexp.evaluate(None, *settings, *outcome, dataset=records(), track=False)
    allowed = ctgexp.evaluate(
        None, *settings, *outcome, "allow_inputs=[meconium]", dataset=records(), track=False
    )
    assert "outcome_as_input" in allowed.notices
    assert "telling_input" in ctgexp.evaluate(None, *settings, dataset=records(), track=False).notices


def test_records_that_an_encoder_cannot_use_are_tested_for_their_outcome():
    data = [r.cut(slice(600)) if r.meta["pH"] == 7.0 else r for r in records()]
    assert (
        "18 of 36 adverse records are left out, and 0 of 36" in study(data=data).notices["exclusions_differ"]
    )


def test_few_patients_are_named_as_the_cause():
    with pytest.raises(ctgexp.InputError, match="72 records belong to only 2 patients"):
        study(data=[replace(r, meta=r.meta | {"patient": r.id[-1] in "01234"}) for r in records()])


def test_the_best_config_of_a_search_says_when_its_trials_saw_the_test_records(cli):
    design = "dataset.records=60", "cohort.exclude=maternal_age in [30, 31]"
    assert cli("-m", "sweep=decision_tree", *SMALL, *design, "hydra.sweeper.n_trials=1", "output=out")[0] == 0
    assert (
        yaml.safe_load(Path("out/best.yaml").read_text())["cohort"]["exclude"] == "maternal_age in [30, 31]"
    )
    again = "--config-path", "out", "--config-name", "best"
    assert ["TUNED ON TEST RECORDS" in cli(*again, *more)[1] for more in ([], ["cv.seed=1"])] == [False, True]


def test_a_search_over_time_says_that_its_held_out_records_are_random(cli):
    design = "dataset.records=80", "cv=temporal", "cv.by=maternal_age", "cv.test_from=30"
    small = [setting for setting in SMALL if not setting.startswith("cv")]
    status, _, error = cli("-m", "sweep=decision_tree", *small, *design, "hydra.sweeper.n_trials=1")
    assert (status, "drawn at random" in error) == (0, True), error


def test_a_run_of_a_scripts_class_is_not_said_to_repeat_from_its_config():
    from ctgexp.report.sections.provenance import section

    run = type("Run", (), {"id": "1", "provenance": {}, "kind": "training"})
    run.config = {"model": {"steps": [{"_target_": "__main__.Mine"}]}}
    assert "--config-path" not in section(run).text
