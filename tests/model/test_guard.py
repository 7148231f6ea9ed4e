"""The floor of ph_guarded, and what `predict` says beside any model's score."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp.analysis.probes.catalogue import PROBES
from ctgexp.data.patterns import PATTERNS
from ctgexp.data.simulator import simulate
from ctgexp.inference.intended_use import kinds_of, use_notices, usual_kinds
from ctgexp.interpretation.danger_signs import SIGNS, danger_signs
from ctgexp.interpretation.morphology import analyse
from ctgexp.interpretation.review import review
from tests.helpers import SMALL, record_of
from tests.model.calm import calm
from tests.model.saved import SAVED, write_recording

MINUTE = np.arange(60 * 240) / 240


def dip(start, minutes):
    return np.interp(MINUTE, start + np.array([0, 0.4, minutes - 0.4, minutes]), [0, 1, 1, 0])


def with_contractions(lag_s):
    return np.sin(np.pi * (MINUTE - lag_s / 60) / 3) ** 8


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (0 * MINUTE, None),
        (-20 * with_contractions(40), "late_dips"),
        (-20 * with_contractions(0), None),  # early ones
        (-20 * with_contractions(40) * (MINUTE > 47), None),
        (20 * with_contractions(-30), None),  # accelerations
        (15 * np.sin(2 * np.pi * 4 * MINUTE), "wide_swings"),
        (-40 * dip(45, 6), "long_dip"),
        (-40 * dip(20, 6), None),
        (-40 * dip(50, 3.5), None),
        (-40 * (dip(35, 3.5) + dip(43, 3.5) + dip(53, 3.5)), "prolonged_dips"),
    ],
)
def test_each_looser_sign_and_what_falls_short_of_it(change, expected):
    record = calm()
    shown = dict(zip(SIGNS, danger_signs(analyse(record.fhr + change, record.uc, 4)), strict=True))
    assert [name for name in SIGNS[1:] if shown[name]] == [expected] * bool(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "target", [(), ("target=ph_3class", "target.suspicious=7.25", "target.pathological=7.2")]
)
def test_the_floor_lifts_only_pathological_traces_and_only_just_over_the_threshold(no_figures, target):
    settings = [text for text in SMALL if not (target and text.startswith("target"))] + [
        *target,
        "model.trees=5",
    ]
    runs = [ctgexp.evaluate(None, f"model={name}", *settings) for name in ("ph_ensemble", "ph_guarded")]
    plain, guarded = (ctgexp.load_model(run.run_id) for run in runs)
    assert any("BUILT TO PASS THE PROBES" in text for text in guarded.notices)
    traces = [probe.apply(calm(), 1) for probe in PROBES if probe.adverse]
    traces += [simulate(100, pattern=name).record for name in PATTERNS]
    before, after = (model.predict_table([calm(), *traces]) for model in (plain, guarded))
    assert after["score"][0] == before["score"][0]
    assert (after["label"][1:] > 0).all()
    assert (after["score"] >= before["score"]).all()
    assert (before["label"][1:] == 0).any()

    old, new = (run.predictions for run in runs)
    lifted = new["score"] != old["score"]
    assert runs[1].metrics["lifted_share"] == pytest.approx(lifted.groupby(new["fold"]).mean().mean())
    prevalence = new["fold"].map(lambda fold: (new["label"][new["fold"] != fold] > 0).mean())
    assert (new["score"] - prevalence)[lifted].between(0, 0.004).all()


@pytest.mark.slow
def test_a_pathological_trace_that_is_scored_normal_gets_a_warning(cli):
    wave = replace(calm(), id="wave", fhr=140 + 5 * np.sin(2 * np.pi * 4 * MINUTE))
    records, model = [calm(), wave, calm(5)], ctgexp.load_model(SAVED)
    table = model.predict_table(records)
    assert table["figo"].tolist() == [review(record).figo[-1].name for record in records]
    assert (table["figo"][1], table["class"][1]) == ("pathological", "normal")
    assert table["warnings"].str.contains("pathological under FIGO").tolist() == [False, True, False]
    unplugged = record_of(np.pad(wave.fhr, (0, 12 * 240), constant_values=np.nan))
    (row,) = model.predict_table(unplugged).itertuples()
    assert (row.figo, "pathological under FIGO" in row.warnings) == ("", True)
    with pytest.warns(UserWarning, match=r"wave  Scored normal, but pathological under FIGO \(sinusoidal"):
        model.predict(wave)
    _, out, _ = cli("predict", SAVED, write_recording("wave.csv", wave), "--csv", "t.csv")
    assert ("Scored normal" in out, pd.read_csv("t.csv")["figo"][0]) == (True, "pathological")


@pytest.mark.slow
def test_a_training_record_and_its_copy_get_the_runs_own_score(trained):
    tested = pd.read_csv(trained / "svm/predictions.csv").query("repeat == 0").set_index("record")["score"]
    records = [simulate(number).record for number in (0, 1, 2, 3, 99)]
    rounded = replace(records[0], id="copy", fhr=records[0].fhr + 0.004)
    table = ctgexp.load_model(trained / "svm").predict_table([*records, rounded])
    expected = [*tested[[record.id for record in records[:4]]], np.nan]
    assert table["held_out_score"][:5].tolist() == pytest.approx(expected, nan_ok=True)
    assert table["held_out_score"][5] == pytest.approx(expected[0], abs=0.02)
    assert f"scores it {expected[0]:.3f}" in table["warnings"][0]


@pytest.mark.parametrize(
    ("meta", "kinds"),
    [
        ({}, []),
        ({"antepartum": 0, "gestational_weeks": 37}, []),
        ({"antepartum": None, "gestational_weeks": np.nan}, []),
        ({"antepartum": 1.0, "gestational_weeks": "36+6"}, ["antepartum", "preterm"]),
        ({"antepartum": "Yes", "gestational_weeks": "soon"}, ["antepartum"]),
        ({"antepartum": True}, ["antepartum"]),
    ],
)
def test_the_kinds_of_a_recording(meta, kinds):
    assert kinds_of(meta) == kinds


def test_a_model_is_warned_only_of_what_it_was_not_trained_on():
    early, before = {"gestational_weeks": 33}, {"antepartum": 1}
    assert (usual_kinds([early, {}]), usual_kinds([early, early, before])) == ([], ["preterm"])
    (notice,) = use_notices([early, before, before], ["preterm"])
    assert notice.text.startswith("2 of 3 recordings are antepartum")
    assert use_notices([early, before], ["antepartum"]) == []


@pytest.mark.slow
def test_the_warnings_reach_the_command_line_and_the_endpoint(cli, trained):
    import mlflow.pyfunc

    fields = "--field", "antepartum=1", "--field", "gestational_weeks=33+2"
    _, _, err = cli("predict", SAVED, write_recording("a.csv", calm()), *fields, "--csv", "t.csv")
    assert "changes nothing" not in err
    assert all(f"is {kind}, but" in Path("t.csv").read_text() for kind in ("antepartum", "preterm"))

    rows = pd.DataFrame(
        {"fhr": [calm().fhr.tolist()] * 2, "gestational_weeks": [33, 40], "antepartum": [0, 1]}
    )
    answer = mlflow.pyfunc.load_model(str(trained / "tree/model")).predict(rows)
    assert answer["warnings"].str.contains("is preterm").tolist() == [True, False]
    assert answer["warnings"].str.contains("is antepartum").tolist() == [False, True]
    old = mlflow.pyfunc.load_model(str(SAVED)).predict(rows[["fhr"]])  # whose signature lacks the new columns
    assert (old["figo"].tolist(), old["held_out_score"].tolist()) == (["normal"] * 2, [None] * 2)
