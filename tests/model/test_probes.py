"""Probes: what is planted, on what, and who scores it."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp.analysis.probes.calm import calm_hours
from ctgexp.analysis.probes.catalogue import PROBES
from ctgexp.analysis.probes.measures import SCORE_COLUMNS, measure
from ctgexp.data.simulator import simulate
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.over_time import inputs_over_time
from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.morphology import analyse
from ctgexp.report.probes import findings
from tests.helpers import SMALL
from tests.model.calm import calm
from tests.model.saved import SAVED

BY_NAME = {probe.name: probe for probe in PROBES}


def test_the_calm_hour_ends_before_the_trouble_and_in_signal():
    record = calm(90)
    record.fhr[70 * 240 :] -= 40 * (np.arange(20 * 240) % 720 < 300)
    record.fhr[: 10 * 240 : 2400] = np.nan
    record.fhr[: 9 * 240] = np.nan
    record.fhr[70 * 240 - 3 : 70 * 240] = np.nan
    best = calm_hours(record)[0]
    assert (best.end, best.short, best.unrest) == (70 * 240 - 3, False, 0)
    assert calm_hours(calm(30))[0].short


@pytest.mark.parametrize(
    "change",
    [
        lambda fhr: fhr + 35,
        lambda fhr: fhr * np.nan,
        lambda fhr: np.where(np.arange(len(fhr)) % 800 < 200, np.nan, fhr),
        lambda fhr: fhr - 30 * (np.arange(len(fhr)) % 800 < 200),
    ],
)
def test_a_fast_lost_or_dipping_hour_is_not_calm(change):
    record = calm()
    assert calm_hours(replace(record, fhr=change(record.fhr))) == []


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("bradycardia", "under 100"),
        ("reduced_variability", "reduced variability for"),
        ("increased_variability", "increased variability for"),
        ("sinusoidal", "sinusoidal pattern for"),
        ("late_decelerations", "late or prolonged"),
        ("late_with_reduced_variability", "with reduced variability"),
        ("prolonged_decelerations", "late or prolonged"),
        ("long_deceleration", "a prolonged deceleration of"),
        ("flat_deceleration", "in a deceleration"),
        ("accelerations", "no repetitive decelerations"),
    ],
)
def test_the_guideline_reads_each_pattern_as_what_it_is(name, reason):
    planted = BY_NAME[name].apply(calm(), 0)
    grade = FIGO.classify(analyse(planted.fhr, planted.uc, planted.fs))
    assert grade.name == ("pathological" if BY_NAME[name].adverse else "normal")
    assert reason in "; ".join(grade.reasons)


def test_a_pattern_keeps_the_start_and_the_dropouts_and_varies_with_the_seed():
    record = calm()
    record.fhr[-900:-800] = np.nan
    before = record.fhr.copy()
    first, again, other = (BY_NAME["bradycardia"].apply(record, seed).fhr for seed in (0, 0, 1))
    np.testing.assert_array_equal(record.fhr, before)
    np.testing.assert_array_equal(first, again)
    np.testing.assert_array_equal(first[: 28 * 240], before[: 28 * 240])
    np.testing.assert_array_equal(np.isnan(first), np.isnan(before))
    levels = np.nanmedian([first[-2400:], other[-2400:]], axis=1)
    assert levels[0] != levels[1]
    assert ((levels > 69) & (levels < 96)).all()
    assert BY_NAME["reduced_variability"].apply(calm(50), 0) is None


def test_contractions_are_drawn_only_where_uc_shows_none():
    record, late = calm(), BY_NAME["late_decelerations"]
    np.testing.assert_array_equal(late.apply(record, 0).uc, record.uc)
    drawn = late.apply(replace(record, uc=record.uc * np.nan), 0)
    assert FIGO.classify(analyse(drawn.fhr, drawn.uc, drawn.fs)).findings.repetitive_late_or_prolonged > 30


def test_the_nuisances():
    record = calm()
    changed = {probe.name: probe.apply(record, 0) for probe in PROBES if probe.kind == "nuisance"}
    assert set(changed["coarse_rounding"].fhr % 1) == {0}
    assert np.isin(changed["low_sampling_rate"].fhr[::4], record.fhr[3::4]).all()
    assert 0.1 <= changed["dropouts"].signal_loss <= 0.22
    assert np.isnan(changed["lost_uc"].uc).all()
    assert 2 <= (changed["maternal_pulse"].fhr < 115).sum() / 240 <= 5
    assert all(len(each.fhr) == len(record.fhr) and each.fhr[-1] > 0 for each in changed.values())


def test_the_figures_and_words_for_known_scores():
    alarms = {"bradycardia": 9, "sinusoidal": 1, "long_deceleration": 5, "accelerations": 3, "lost_uc": 2}
    rows = [
        (name, str(i), 0.1, 0.6 if i < count else 0.2, False, i < count)
        for name, count in alarms.items()
        for i in range(10)
    ]
    scores = pd.DataFrame([*rows, ("lost_uc", "x", 0.1, np.nan, False, False)], columns=SCORE_COLUMNS)
    entries = {entry["name"]: entry for entry in measure(scores)}
    expected = {"median_before": 0.1, "median_after": 0.6, "adverse_before": 0, "adverse_after": 0.9}
    expected |= {"adverse_after_low": 0.55498, "adverse_after_high": 0.99747}  # Clopper and Pearson's
    assert {key: entries["bradycardia"][key] for key in expected} == pytest.approx(expected, abs=1e-5)
    said = findings({"probes": [*entries.values()], "run_false_positive_rate": 0.25})
    assert said[:6] == [
        "The model misses a sinusoidal pattern (10% called adverse).",
        "It only partly catches one long deceleration (50% called adverse).",
        "It catches bradycardia (90% called adverse).",
        "It takes a sign of health for adverse: repeated accelerations (30% called adverse).",
        "It is upset by lost UC (20% change class).",
        "Some recordings get no score, and are left out of these shares: 1 with lost UC.",
    ]
    assert said[6].startswith("The recordings are too short for reduced variability,")
    assert said[7].endswith(
        "0% of these calm recordings are called adverse; in its run, 25% of all normal births were."
    )


@pytest.mark.slow
def test_each_record_is_scored_by_the_fold_model_that_never_saw_it(trained):
    result = ctgexp.probe(trained / "svm", records=3)
    tested = pd.read_csv(trained / "svm/predictions.csv").query("repeat == 0").set_index("record")
    model = Ensemble(trained / "svm/model")
    for name, score in result.scores.groupby("record")["score_before"].first().items():
        record = simulate(int(name[3:])).record
        cut = record.cut(slice(calm_hours(record)[0].end))
        inputs, fold = list(inputs_over_time(model.pipelines, cut, [0])), tested["fold"][name]
        assert tested["label"][name] == 0
        assert score == pytest.approx(model.score(inputs, (0, fold))[0, 1])
        assert score != pytest.approx(model.score(inputs, (0, 1 - fold))[0, 1])

    alone = shutil.copytree(trained / "svm/model", "alone")
    with pytest.raises(ctgexp.InputError, match="came without its run"):
        ctgexp.probe(alone)
    pd.testing.assert_frame_equal(ctgexp.probe(alone, *SMALL[:2], records=3).scores, result.scores)


@pytest.mark.slow
def test_the_command_on_a_network_of_the_first_release(cli):
    status, out, _ = cli("probe", SAVED, "dataset=simulated", "dataset.seed=7", "dataset.records=20",
                         "--records", 2, "--json", "p.json", "--report", "p.html")  # fmt: skip
    content = json.loads(Path("p.json").read_text())
    assert (status, content["records"], "seen" in content["notices"]) == (0, 2, False)
    assert [entry["name"] for entry in content["probes"]] == list(BY_NAME)
    assert all(text in out for text in ("SIMULATED", "model-made", *content["findings"]))
    assert Path("p.html").read_text().count("data:image/png") == 1 + len(PROBES)


@pytest.mark.slow
def test_a_cut_run_is_probed_before_its_cut_and_short_records_get_what_fits(no_figures):
    records = [replace(calm(60, i), id=f"r{i}", meta={"pH": 7.0 + i % 2 * 0.3, "stop": 30}) for i in range(8)]
    run = ctgexp.evaluate(None, "model=figo", "cv.folds=2", "cohort.until=stop", dataset=records)
    probes = ctgexp.probe(run, dataset=records).probes.set_index("name")
    assert probes.loc["bradycardia", ["records", "verdict"]].tolist() == [4, "caught"]
    assert probes.loc["sinusoidal", ["records", "verdict"]].tolist() == [0, "not planted"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("model=svm",), "Only dataset can be set"),
        (("latest",), "name one run"),
        (("--records", 0), "from 1"),
        (("--json", "a", "--report", "a"), "overwrite each other"),
    ],
)
def test_messages(cli, arguments, message):
    status, _, error = cli("probe", SAVED, *arguments)
    assert (status, message in error) == (2, True)
