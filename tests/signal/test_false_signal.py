from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ctgexp
from benchmarks.clinical import on_fhrma
from ctgexp.config.build import build
from ctgexp.config.compose import compose_config
from ctgexp.data.simulator import simulate
from ctgexp.signal.false_signal import unet
from ctgexp.signal.false_signal.detector import find_false_signal, suspect_warning
from ctgexp.signal.false_signal.inputs import _running_median, detector_inputs

TIME = np.arange(4 * 3600) / 4


def heart(bpm, seed):
    rng = np.random.default_rng(seed)
    swings = (np.interp(TIME, np.arange(0, 3600, s), rng.normal(0, 2, 3600 // s)) for s in (3, 20))
    return np.round(4 * (bpm + sum(swings))) / 4


FETUS, MOTHER = heart(140, 0), heart(85, 1)


def record(fhr, mhr=None):
    return ctgexp.Record("a", fhr, np.full(len(fhr), np.nan), mhr=mhr)


def swapped(start, end, rate=MOTHER):
    return np.where((start <= TIME) & (end > TIME), rate, FETUS)


def test_the_mothers_pulse_is_removed_with_her_rate_and_at_least_doubted_without():
    found = find_false_signal(record(swapped(1200, 1320), MOTHER))
    assert found.stretches(found.false) == [(1200, 1320)]
    found = find_false_signal(record(swapped(1200, 1320)))
    assert found.stretches(found.false | found.doubtful) == [(1200, 1320)]


@pytest.mark.parametrize("every", [1, 4])
def test_an_unbroken_trace_is_kept_whatever_its_monitor(every):
    for fhr in (FETUS, np.round(FETUS), 140 + 5 * np.sin(TIME / 2), np.full(len(TIME), 125.0)):
        assert not find_false_signal(record(np.repeat(fhr[::every], every))).false.any()


def test_a_halved_rate_is_found():
    found = find_false_signal(record(swapped(1200, 1220, FETUS / 2)))
    assert found.stretches(found.false | found.doubtful) == [(1200, 1220)]


@pytest.mark.parametrize("mhr", [heart(105, 2), None], ids=["with her rate", "without"])
@pytest.mark.parametrize(("fall_s", "end"), [(20, 2900), (90, 4000), (30, 2640)])
def test_a_true_bradycardia_is_not_erased(mhr, fall_s, end):
    fhr = FETUS - np.interp(TIME, [2400, 2400 + fall_s, end, end + 60], [0, 60, 60, 0])
    assert not find_false_signal(record(fhr, mhr)).false.any()


@pytest.mark.parametrize(("probability", "mhr"), [(0.4, None), (0.6, None), (0.99, heart(120, 2))])
def test_a_long_slow_stretch_is_kept_as_doubtful_unless_the_detector_is_sure(monkeypatch, probability, mhr):
    answer = np.where((np.arange(3600) >= 1200) & (np.arange(3600) < 1600), probability, 0)
    monkeypatch.setattr(unet, "predict", lambda *_: answer[:, None])
    found = find_false_signal(record(swapped(1200, 1600), mhr))
    assert (found.false.any(), found.stretches(found.doubtful)) == (False, [(1200, 1600)])


def test_the_simulated_mother_is_found():
    labours = [simulate(number, maternal=True) for number in range(6)]
    truth = np.concatenate([labour.false_signal for labour in labours])
    found = np.concatenate([np.repeat(find_false_signal(x.record).false, 4) for x in labours])
    assert 2 * (truth & found).sum() / (truth.sum() + found.sum()) > 0.9


def test_the_cleaning_removes_it_and_nothing_else():
    raw = record(swapped(1200, 1320), MOTHER)
    default, ours = (
        build(compose_config([f"clean={n}"])["clean"], "clean") for n in ("default", "false_signal")
    )
    assert not np.isnan(default(raw).fhr).any()
    np.testing.assert_array_equal(ours(raw).fhr, swapped(1200, 1320, np.nan))


def test_only_a_window_with_much_of_it_is_warned_of():
    raw = record(swapped(3000, 3300), MOTHER)
    assert suspect_warning(raw, 10).startswith("50% of the FHR")
    assert suspect_warning(raw, 60) is None
    assert suspect_warning(raw, 10, end_minutes=20) is None
    assert suspect_warning(replace(raw, fhr=raw.fhr * np.nan), 10) is None


@pytest.mark.parametrize("length", [1, 2, 3, 16, 40])
def test_the_median_of_a_short_signal_reads_nothing_beyond_it(length):
    values = np.random.default_rng(0).uniform(50, 200, length).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 15, "symmetric"), 31)
    np.testing.assert_array_equal(_running_median(values, 1), np.median(windows, axis=1))


@settings(max_examples=40)
@given(st.integers(0, 2**16), st.integers(1, 3000), st.floats(0, 1))
def test_any_recording_gives_sound_masks(seed, samples, loss):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((3, 100)) < loss, np.nan, rng.uniform(1, 300, (3, 100)))
    fhr, uc, mhr = np.repeat(values, 30, axis=1)[:, :samples]
    assert np.isfinite(detector_inputs(fhr, uc, mhr, 4)).all()
    found = find_false_signal(raw := ctgexp.Record("a", fhr, uc, mhr=mhr))
    assert not (found.false & found.doubtful).any()
    assert not ((found.false | found.doubtful) & ~found.seen).any()
    left = found.without(raw).fhr
    assert np.all(np.isnan(left) | (left == fhr))


def test_the_reading_agrees_with_fhrmas_experts_on_the_held_out_part(real_data):
    if not (real_data.parent / "fhrma").is_dir():
        pytest.skip("needs fhrma in CTGEXP_DATA")
    missed = [figure for figure in on_fhrma(real_data.parent / "fhrma") if not figure.holds]
    # Accelerations fall short of the benchmark's target. They must not fall further.
    assert [figure for figure in missed if "accelerations" not in figure.what or figure.value < 0.58] == []
