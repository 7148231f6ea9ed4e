from dataclasses import replace

import numpy as np
import pytest

import ctgexp
from ctgexp.config.compose import compose_config
from ctgexp.data.patterns import PATTERNS
from ctgexp.data.simulator import simulate
from ctgexp.errors import InputError
from ctgexp.interpretation.figo import classify
from ctgexp.interpretation.morphology import analyse
from ctgexp.interpretation.review import figo_at_end, review
from tests.helpers import TINY

TIME = np.arange(4 * 3600) / 4
STARTS = np.arange(60, 3500, 180)
REASONS = {
    "bradycardia": "under 100",
    "reduced_variability": "reduced variability for",
    "increased_variability": "increased variability for",
    "sinusoidal": "sinusoidal pattern for",
    "late_decelerations": "repetitive late or prolonged",
    "late_with_reduced_variability": "with reduced variability",
    "prolonged_decelerations": "repetitive late or prolonged",
    "long_deceleration": "a prolonged deceleration of",
}


@pytest.fixture(scope="module")
def table():
    return compose_config(["encoder=jsog"])["encoder"]["table"]


def bumps(starts, height, rise=45, hold=0):
    corners = np.cumsum([0, rise, hold, rise])
    return sum(height * np.sin(np.interp(TIME - x, corners, [0, 1, 1, 0]) * np.pi / 2) ** 2 for x in starts)


def wave(bpm, cycles=7.5):
    return bpm / 2 * np.sin(2 * np.pi * cycles * TIME / 60)


def last(minutes, inside, outside):
    return np.where(3600 - 60 * minutes <= TIME, inside, outside)


CALM, UC = 140 + wave(10), 10 + bumps(STARTS, 60)


@pytest.mark.parametrize(
    ("fhr", "name", "words"),
    [
        (CALM, "normal", "baseline 140 bpm"),
        (CALM + 25, "suspicious", "over 160"),
        (CALM - 35, "suspicious", "under 110"),
        (CALM - 45, "pathological", "under 100"),
        (last(45, 140 + wave(3), CALM), "suspicious", "reduced variability"),
        (last(55, 140 + wave(3), CALM), "pathological", "reduced variability for 55 min"),
        (last(25, 140 + wave(32), CALM), "suspicious", "increased variability"),
        (last(35, 140 + wave(32), CALM), "pathological", "increased variability for 35 min"),
        (last(25, 140 + wave(10, 4), CALM), "suspicious", "sinusoidal"),
        (last(35, 140 + wave(10, 4), CALM), "pathological", "sinusoidal"),
        (CALM - bumps(STARTS[::3] + 20, 40, 10, 20), "normal", "no repetitive"),
        (CALM - bumps(STARTS + 20, 40, 10, 20), "suspicious", "repetitive decelerations"),
        (CALM - bumps(STARTS[-4:] + 35, 25), "suspicious", "repetitive late"),
        (CALM - bumps(STARTS[-13:] + 35, 25), "pathological", "repetitive late"),
        (CALM - bumps([3100], 50, 20, 220), "normal", "no repetitive"),
        (CALM - bumps([3100], 50, 20, 320), "pathological", "a prolonged deceleration of 5."),
        (last(8, np.nan, CALM), None, "too little signal"),
    ],
)
def test_each_rule_on_either_side_of_its_limit(fhr, name, words):
    figo = classify(analyse(fhr, UC, 4))
    assert figo.name == name
    assert words in "; ".join(figo.reasons)


@pytest.mark.parametrize("minutes", [12, 25])
@pytest.mark.parametrize(
    ("bpm", "name"), [(70, "pathological"), (97, "pathological"), (105, "suspicious"), (180, "suspicious")]
)
def test_a_new_baseline_is_read_at_its_own_rate(minutes, bpm, name):
    change = 3600 - 60 * minutes
    trace = analyse(np.interp(TIME, [change - 30, change], [145, bpm]) + wave(12, 1.3) + wave(5), UC, 4)
    assert trace.baseline[change + 60 :] == pytest.approx(bpm, abs=2)
    assert not trace.of("acceleration") + trace.of("deceleration")
    assert classify(trace).name == name


def test_a_bradycardia_keeps_its_accelerations_and_version_2_its_reading():
    fhr = np.interp(TIME, [2000, 2030], [145, 104]) + wave(8) + bumps(STARTS[12::2], 22, 15, 10)
    trace = analyse(fhr, UC, 4)
    assert (trace.level(3000, 3600), len(trace.of("acceleration"))) == (pytest.approx(104, abs=1), 4)
    assert analyse(fhr, UC, 4, version=2).level(3000, 3600) > 120


@pytest.mark.parametrize("seconds", [310, 420, 560])
def test_a_fall_of_under_ten_minutes_stays_a_deceleration(seconds):
    fhr = np.interp(TIME, [3580 - seconds, 3600 - seconds], [145, 97]) + wave(6, 0.4) + wave(8)
    assert classify(analyse(fhr, UC, 4)).reasons[0].startswith("a prolonged deceleration")


@pytest.mark.parametrize(
    ("hold", "bpm", "drift", "minutes"), [(240, 1, 0, 4), (200, 4, 25, 3.3), (160, 1, 0, 2.7), (240, 7, 0, 0)]
)
def test_reduced_variability_is_timed_inside_a_deceleration(hold, bpm, drift, minutes):
    inside = bumps([3200], 1, 20, hold)
    fhr = (1 - inside) * CALM + inside * (80 + wave(bpm) + drift * (TIME - 3220) / hold)
    figo = classify(analyse(fhr, UC, 4))
    assert figo.findings.flat_deceleration == pytest.approx(minutes, abs=0.25)
    assert figo.name == ("pathological" if minutes > 3 else "normal")
    assert classify(analyse(fhr, UC, 4, version=2)).name == "normal"


@pytest.mark.parametrize("depth", [12, 20])
def test_shallow_late_decelerations_do_not_hide_a_flat_trace(depth):
    fhr = last(28, 140 + wave(2.5), CALM) - bumps(STARTS[-9:] + 20, depth, 60)
    figo = classify(analyse(fhr, UC, 4))
    assert figo.findings.variability == pytest.approx(2.5, abs=0.7)
    assert (figo.name, figo.reasons[0].endswith("with reduced variability")) == ("pathological", True)


@pytest.mark.parametrize(("bpm", "cycles"), [(5, 3), (5, 5), (15, 3), (15, 5)])
def test_a_sinusoid_is_found_at_the_limits_of_its_definition(bpm, cycles):
    assert "sinusoidal" in classify(analyse(last(35, 140 + wave(bpm, cycles), CALM), UC, 4)).reasons[0]


@pytest.mark.parametrize(
    ("counts", "found"),
    [([3, 6, 3, 3, 6, 3], ""), ([3, 6, 6, 3, 3, 3], "12"), ([3, 3, 3, 6, 4, 6], "345")],
)
def test_tachysystole_takes_two_segments_running_or_the_mean_of_three(counts, found):
    starts = [600 * index + 5 + 600 / n * each for index, n in enumerate(counts) for each in range(n)]
    reviewed = review(ctgexp.Record("a", CALM, 10 + bumps(starts, 60, 35)))
    assert [reviewed.contractions(segment) for segment in reviewed.segments] == counts
    assert "".join(map(str, np.flatnonzero(reviewed.tachysystole))) == found


@pytest.mark.parametrize("pattern", PATTERNS)
def test_each_planted_pattern_is_found_for_its_own_reason(table, pattern):
    for number in range(2):
        figo = review(simulate(number, pattern=pattern).record.cut(slice(-19_200, None)), table).figo[-1]
        assert figo.name == "pathological"
        assert REASONS[pattern] in "; ".join(figo.reasons)


def test_a_class_never_depends_on_later_signal(table):
    record = simulate(3, pattern="late_decelerations", maternal=True).record
    whole = review(record, table).as_json()["segments"]
    for segments in (4, 11):
        cut = record.cut(slice(2400 * segments))
        early = review(cut, table).as_json()["segments"]
        assert [(s["figo"], s["figo_reasons"]) for s in early] == [
            (s["figo"], s["figo_reasons"]) for s in whole[:segments]
        ]
        assert figo_at_end(cut) == early[-1]["figo"]


def test_contractions_are_counted_only_where_uc_is_usable(table):
    uc = np.where(TIME < 1800, 10 + bumps(np.arange(5, 1800, 100), 60, 35), 12)
    found = review(ctgexp.Record("a", CALM, uc), table).as_json()
    assert [segment["contractions"] for segment in found["segments"]] == [6, 6, 6, None, None, None]
    assert ["tachysystole" in segment["notes"] for segment in found["segments"]] == [True] * 3 + [False] * 3
    assert found["uc_unusable"] == [{"start_s": pytest.approx(1780, abs=15), "end_s": 3600}]


def test_the_encoder_gives_the_class_of_each_segment_and_the_worst():
    fhr = CALM - bumps([1900], 50, 20, 340)
    features = ctgexp.encode(last(10, np.nan, fhr), "figo", uc=UC)[0]
    np.testing.assert_array_equal(features[10::11], [2, 0, np.nan])
    assert (features[0], features[8], features[-1]) == (140, 3, 2)
    before = ctgexp.encode(last(10, np.nan, fhr), "figo", uc=UC, version=2)[0]
    np.testing.assert_array_equal(before[9::10], [2, 0, np.nan])


def test_the_guideline_is_a_model_that_learns_nothing(no_figures):
    summary = ctgexp.run("model=figo", *TINY, "cv=records", "dataset.records=24", "window.minutes=60")
    record = ctgexp.Record("a", CALM, UC)
    traces = [record, replace(record, fhr=CALM + 25), simulate(0, pattern="sinusoidal").record]
    assert ctgexp.load_model(summary["run_id"]).predict(traces) == pytest.approx([1 / 6, 1 / 2, 5 / 6])


@pytest.mark.parametrize(
    ("override", "words"), [("encoder=jsog", "encoder=figo"), ("target=ph_3class", "two")]
)
def test_the_guideline_refuses_what_it_cannot_class(override, words):
    with pytest.raises(InputError, match=words):
        ctgexp.run("model=figo", "dataset=simulated", override)
