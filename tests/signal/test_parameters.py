"""Each standard parameter, on a trace whose answer is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.encoders.parameters import Parameters
from ctgexp.errors import InputError
from ctgexp.interpretation.capacity import capacities
from ctgexp.interpretation.dictionary import PARAMETERS
from ctgexp.interpretation.review import review
from ctgexp.interpretation.variation import Variation, variation

TIME = np.arange(4 * 3600) / 4
NO_UC = np.full(len(TIME), np.nan)
CALM = 140 + 4 * np.sin(2 * np.pi * TIME / 7.5)
CONTRACTIONS = np.arange(60, 3500, 200)


def near(value, tolerance):
    return pytest.approx(value, abs=tolerance)


def trapezium(start, depth, ramp, hold):
    return np.interp(TIME - start, np.cumsum([0, ramp, hold, ramp]), [0, depth, depth, 0])


def hump(start, height, seconds=90):
    return height * np.sin(np.interp(TIME - start, [0, seconds], [0, np.pi])) ** 2


def alternating(step_ms, minutes=60, middle_ms=430):
    """Pulse intervals that lie half a step above and below the middle, in turn for an epoch each."""
    return 60_000 / (middle_ms + np.tile(np.repeat([0.5, -0.5], 15), 8 * minutes) * step_ms)


def measured(fhr, uc=NO_UC, mhr=None, **options):
    return ctgexp.parameters(ctgexp.Record("a", fhr, uc[: len(fhr)], mhr=mhr), **options).iloc[0]


def minutes_of(fhr, decelerating=()):
    seconds = np.arange(len(fhr) // 4)
    return variation(fhr, 4, np.full(len(seconds), 60_000 / 430), np.isin(seconds, decelerating))


@pytest.fixture(scope="module")
def labour():
    """A contraction every 200 s, two accelerations, and one deceleration of each type."""
    fhr = CALM + trapezium(170, 25, 10, 15) + trapezium(570, 25, 10, 15)
    fhr -= hump(860, 30) + hump(1495, 30) + trapezium(2080, 40, 10, 20) + trapezium(2870, 70, 10, 130)
    fhr[(TIME >= 3300) & (TIME < 3480)] = np.nan
    return fhr, 10 + sum(hump(start, 60) for start in CONTRACTIONS)


def test_events_and_classes(labour):
    expected = {
        "minutes": 60,
        "signal_loss": 0.05,
        "false_signal": 0,
        "baseline_bpm": near(140, 0.5),
        "variability_bpm": near(7.9, 0.3),
        "accelerations": 2,
        "decelerations": 4,
        **{f"{name}_decelerations": 1 for name in ("early", "late", "variable", "prolonged")},
        "severe_decelerations": 2,  # the late and the prolonged
        "doubtful_dips": 0,
        "deceleration_minutes": near((66 + 66 + 38 + 149) / 60, 0.2),  # over 5 bpm deep
        "longest_deceleration_s": near(150, 4),
        "deceleration_area_beats": pytest.approx((2 * 30 * 45 + 40 * 30 + 70 * 140) / 60, rel=0.03),
        "contractions": 18,
        "contractions_per_10min": 3,
        "uc_unusable": 0,
        "tachysystole_minutes": 0,
        "worst_figo": "normal",
        "last_figo": "normal",
        "worst_jsog": 4,
        "reading_version": 3,
    }
    assert measured(*labour)[list(expected)].to_dict() == expected


def test_the_last_minutes_hold_only_their_own_events(labour):
    row = measured(*labour, last=20)
    assert row[["minutes", "signal_loss", "accelerations", "decelerations"]].tolist() == [20, 0.15, 0, 1]
    assert row["deceleration_area_beats"] == pytest.approx(70 * 140 / 60, rel=0.02)
    assert measured(*labour, last=5)[["decelerations", "worst_jsog", "last_jsog"]].tolist() == [0, 1, 1]
    pd.testing.assert_series_equal(measured(*labour, last=600), measured(*labour))


def test_the_worst_class_is_that_of_the_segments_in_the_span():
    fhr = CALM - trapezium(700, 55, 20, 330)
    assert measured(fhr)[["worst_figo", "last_figo"]].tolist() == ["pathological", "normal"]
    assert [measured(fhr, last=last)["worst_figo"] for last in (44, 45)] == ["normal", "pathological"]


def test_contractions_are_counted_in_the_time_with_usable_uc():
    uc = 10 + sum(hump(start, 60, 70) for start in range(5, 2400, 100))
    row = measured(CALM, uc)
    assert row[["contractions", "tachysystole_minutes"]].tolist() == [24, 40]
    assert row[["contractions_per_10min", "uc_unusable"]].tolist() == [near(6, 0.1), near(1 / 3, 0.01)]
    assert measured(CALM)[["contractions", "contractions_per_10min", "tachysystole_minutes"]].isna().all()


def test_the_mothers_pulse_is_false_signal_and_no_deceleration():
    mother = simulate(4, maternal=True).record.cut(slice(6000))
    fhr = simulate(4).record.fhr[:6000].copy()
    before = measured(fhr, mother.uc, mother.mhr)
    fhr[2800:3280] = mother.mhr[2800:3280]
    after = measured(fhr, mother.uc, mother.mhr)
    assert after["false_signal"] == near(480 / 6000, 0.01)
    assert after["deceleration_area_beats"] <= before["deceleration_area_beats"] + 1


def test_a_dip_among_dropouts_is_doubtful():
    fhr = np.where(
        (abs(TIME - 1000) > 15) & (abs(TIME - 1000) < 70), np.nan, CALM - trapezium(987, 22, 1, 24)
    )
    assert measured(fhr)[["doubtful_dips", "decelerations"]].tolist() == [1, 0]


def test_stv_ltv_and_their_episodes():
    row = measured(np.concatenate([alternating(34, 10), alternating(10, 20), alternating(34, 10)]))
    assert row[["stv_ms", "ltv_ms", "valid_minutes"]].tolist() == [near(22, 0.01), near(22, 0.2), 40]
    episodes = [f"{word}_variation_{unit}" for word in ("high", "low") for unit in ("episodes", "minutes")]
    assert row[episodes].tolist() == [2, 20, 1, 20]


def test_ltv_is_measured_from_the_baseline():
    assert minutes_of(alternating(10, 2, middle_ms=400)).ltv == pytest.approx([35, 35])


def test_minutes_that_are_lost_decelerating_or_outlying_are_left_out():
    fhr = alternating(6, 20)
    fhr[240:375] = np.nan  # nine epochs of sixteen
    fhr[480:600] = np.nan  # eight
    fhr[1200:1440] = alternating(60, 1)
    found = minutes_of(fhr, decelerating=[200]).stv
    assert np.flatnonzero(np.isnan(found)).tolist() == [1, 3, 5]
    assert found[~np.isnan(found)] == pytest.approx(6)


@pytest.mark.parametrize(("samples", "stv"), [(3, 6), (2, np.nan)])
def test_an_epoch_needs_three_samples(samples, stv):
    fhr = np.where(np.arange(240) % 15 < samples, alternating(6, 1), np.nan)
    np.testing.assert_allclose(minutes_of(fhr).stv, [stv])


def test_impossible_rates_and_jumps_are_rejected():
    fhr = alternating(6, 1)
    fhr[[20, 50, 100]] = 205, 25, 70
    assert minutes_of(fhr).stv == pytest.approx([6], abs=0.01)


@pytest.mark.parametrize(
    ("minutes", "episode"), [("0111101100", "0111111100"), ("0111100110", "0" * 10), ("11111", "00000")]
)
def test_an_episode_takes_five_minutes_of_six(minutes, episode):
    ltv = np.array([40.0 if minute == "1" else np.nan for minute in minutes])
    assert "".join(map(str, Variation(ltv, ltv).high.astype(int))) == episode
    assert not Variation(ltv, ltv).low.any()


def test_the_capacities_of_a_ramp_and_of_a_level_line():
    ramp = 150 - 0.02 * np.arange(2400)  # the means of 45 samples to either side lie 45 steps apart
    assert measured(ramp)[["dc_bpm", "ac_bpm"]].tolist() == [near(0.45, 1e-4), 0]
    assert capacities(ramp[::-1], 4) == (0, near(0.45, 1e-9))
    assert capacities(np.full(2400, 140.1), 4) == (0, 0)
    assert np.isnan(capacities(ramp[:80], 4)).all()


def test_the_capacities_are_those_of_the_averaged_curve():
    fhr = 140 + np.random.default_rng(0).normal(size=3000).cumsum() / 3
    anchors = range(45, len(fhr) - 44)
    for sign, found in zip((-1, 1), capacities(fhr, 4), strict=True):
        chosen = [i for i in anchors if sign * (fhr[i : i + 5].mean() - fhr[i - 5 : i].mean()) > 0]
        curve = np.mean([fhr[i - 45 : i + 45] for i in chosen], axis=0)
        assert found == pytest.approx(sign * (curve[45:].sum() - curve[:45].sum()) / 90)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_length_and_any_loss_give_a_row_that_agrees_with_the_reading():
    rng, record = np.random.default_rng(0), simulate(1).record
    for length in (1, 3, 89, 241, 2401, 5003):
        fhr = np.where(np.repeat(rng.random(100) < 0.3, 60)[:length], np.nan, record.fhr[-length:])
        fhr[0] = 140
        cut = ctgexp.Record("a", fhr, record.uc[-length:])
        assert measured(fhr, cut.uc, last=0.01)["minutes"] <= 1 / 60 + 1e-4
        row, reading = measured(fhr, cut.uc), review(cut)
        assert row["decelerations"] == len(reading.trace.of("deceleration"))
        assert row["last_figo"] == reading.figo[-1].name


def test_no_signal_is_unknown_and_not_zero(capsys):
    ended = ctgexp.Record("ended", np.where(TIME < 1800, CALM, np.nan), NO_UC)
    table = ctgexp.parameters([ended, ctgexp.Record("silent", 0 * CALM, NO_UC)], last=10)
    assert table["signal_loss"].tolist() == [1, 1]
    assert table[["baseline_bpm", "decelerations", "stv_ms", "worst_figo"]].isna().all(axis=None)
    assert "silent has no FHR" in capsys.readouterr().err
    assert list(ctgexp.parameters([])) == ["record", *PARAMETERS]


@pytest.mark.parametrize(
    ("records", "last", "words"),
    [
        (CALM, None, "ctgexp.Record"),
        ("gone.csv", None, "gone.csv"),
        ([], 0, "above 0"),
        ([], "30", "above 0"),
        (ctgexp.Record("a", CALM, NO_UC, fs=2.5), None, "4 Hz"),
    ],
)
def test_bad_arguments_are_refused(records, last, words):
    with pytest.raises(InputError, match=words):
        ctgexp.parameters(records, last=last)


def test_the_encoder_gives_the_same_values_and_ignores_padding(labour):
    padded = [np.append(np.full(1000, np.nan), signal) for signal in labour]
    features = ctgexp.encode(padded[0], "parameters", uc=padded[1])[0]
    expected = measured(*labour)[list(Parameters().names)].to_numpy(float)
    np.testing.assert_allclose(features, expected, rtol=1e-5, atol=1e-4)


def test_the_manual_holds_the_dictionary():
    page = (Path(__file__).parents[2] / "docs/parameters.md").read_text(encoding="utf-8")
    rows = "\n".join(f"| `{name}` | {' | '.join(parameter)} |" for name, parameter in PARAMETERS.items())
    assert rows in page, f"Put these rows in docs/parameters.md:\n{rows}"
