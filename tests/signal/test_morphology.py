import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ctgexp
from benchmarks.clinical import ANNOTATIONS, Agreement, read_annotations
from ctgexp.data.simulator import simulate
from ctgexp.interpretation.morphology import analyse

TIME = np.arange(4 * 2400) / 4
NO_UC = np.full(len(TIME), np.nan)


def bump(start, rise, hold, fall, height):
    corners = start + np.cumsum([0, rise, hold, fall])
    return height * np.sin(np.interp(TIME, corners, [0, 1, 1, 0]) * np.pi / 2) ** 2


def resting(bpm=140, amplitude=6):
    return bpm + amplitude / 2 * np.sin(2 * np.pi * TIME / 13)


def during(start, end):
    return (start <= TIME) & (end > TIME)


CONTRACTION = 10 + bump(1200, 45, 0, 45, 60)


@pytest.mark.parametrize(
    ("shape", "kind", "severity"),
    [
        ((1200, 45, 0, 45, 25), "early", None),
        ((1235, 45, 0, 45, 12), "late", "mild"),
        ((1235, 45, 0, 45, 14), "late", "mild"),
        ((1235, 45, 0, 45, 15), "late", "severe"),
        ((1235, 45, 0, 45, 30), "late", "severe"),
        ((1220, 10, 15, 15, 40), "variable", "mild"),
        ((1220, 5, 12, 5, 20), "variable", "mild"),
        ((1220, 10, 20, 15, 66), "variable", "mild"),  # to 74 bpm, but for under a minute
        ((1220, 10, 50, 15, 66), "variable", "severe"),
        ((1220, 10, 20, 15, 78), "variable", "severe"),
        ((1200, 45, 0, 45, 80), "variable", "severe"),  # in step with the contraction, but far too deep
        ((1220, 20, 150, 30, 40), "prolonged", "mild"),
        ((1220, 20, 150, 30, 70), "prolonged", "severe"),
        ((1220, 20, 450, 30, 40), "prolonged", "mild"),
    ],
)
def test_each_type_and_severity(shape, kind, severity):
    start, rise, hold, fall, depth = shape
    (dip,) = analyse(resting(amplitude=2) - bump(*shape), CONTRACTION, 4).of("deceleration")
    assert (dip.type, dip.severity) == (kind, severity)
    assert start - 4 <= dip.start_s <= start + rise / 2
    assert dip.end_s == pytest.approx(start + rise + hold + fall, abs=fall / 2 + 4)
    assert dip.peak_s == pytest.approx(start + rise + hold / 2, abs=5)
    assert dip.amplitude == pytest.approx(depth, abs=2)


@pytest.mark.parametrize("shape", [(1220, 3, 4, 3, 40), (1220, 10, 30, 10, 11), (1200, 45, 0, 45, 11)])
def test_a_brief_or_shallow_dip_is_no_deceleration(shape):
    assert analyse(resting(amplitude=2) - bump(*shape), CONTRACTION, 4).of("deceleration") == []


def test_an_acceleration_and_a_contraction_are_where_they_were_put():
    acceleration, contraction = analyse(resting() + bump(600, 10, 20, 10, 22), CONTRACTION, 4).events
    assert (acceleration.kind, contraction.kind) == ("acceleration", "contraction")
    assert (acceleration.start_s, acceleration.end_s) == pytest.approx((600, 640), abs=5)
    assert (contraction.start_s, contraction.peak_s, contraction.end_s) == pytest.approx(
        (1205, 1245, 1285), abs=5
    )


def test_without_uc_a_gradual_deceleration_is_still_found():
    (dip,) = analyse(resting() - bump(1235, 45, 0, 45, 30), NO_UC, 4).events
    assert dip.type == "variable"


def test_the_baseline_holds_when_decelerations_fill_most_of_the_time():
    starts = range(30, 2300, 120)
    trace = analyse(resting() - sum(bump(start, 15, 45, 20, 50) for start in starts), NO_UC, 4)
    assert np.abs(trace.baseline - 140).max() < 3
    assert [event.kind for event in trace.events] == ["deceleration"] * len(starts)


@pytest.mark.parametrize("bpm", [130, 145])
def test_the_baseline_does_not_climb_onto_repeated_accelerations(bpm):
    starts = range(400, 2300, 110)
    fhr = resting(bpm) + sum(bump(start, 15, 45, 15, 30) for start in starts)
    trace = analyse(fhr, NO_UC, 4)
    assert np.abs(trace.baseline - bpm).max() < 3
    assert [event.kind for event in trace.events] == ["acceleration"] * len(starts)
    assert analyse(fhr, NO_UC, 4, version=1).of("deceleration")  # which saved models still rely on


@pytest.mark.parametrize("depth", [20, 30, 45])
def test_the_baseline_does_not_sink_into_repeated_late_decelerations(depth):
    starts = range(30, 2300, 140)
    uc = 10 + sum(bump(start - 35, 45, 0, 45, 60) for start in starts)
    trace = analyse(resting(150, 4) - sum(bump(start, 45, 0, 45, depth) for start in starts), uc, 4)
    assert np.abs(trace.baseline - 150).max() < 4
    assert (len(trace.of("deceleration")), trace.of("acceleration")) == (len(starts), [])


def test_shallow_dips_count_when_they_repeat():
    starts = range(300, 2100, 180)
    trace = analyse(resting(amplitude=4) - sum(bump(start, 30, 25, 30, 11) for start in starts), NO_UC, 4)
    assert len(trace.of("deceleration")) == len(starts)


@pytest.mark.parametrize(
    ("lags", "version", "found"),
    [([15] * 9, 2, 9), ([15] * 9, 1, 0), ([-15, 15, 45] * 3, 2, 0), ([15] * 2, 2, 0)],
)
def test_short_shallow_dips_count_when_they_keep_time_with_the_contractions(lags, version, found):
    peaks = 400 + 180 * np.arange(9)
    uc = 10 + sum(bump(peak - 45, 45, 0, 45, 60) for peak in peaks)
    dips = sum(bump(peak + lag - 27, 22, 10, 22, 12) for peak, lag in zip(peaks, lags, strict=False))
    assert len(analyse(resting(amplitude=2) - dips, uc, 4, version).of("deceleration")) == found


@pytest.mark.parametrize(
    ("depth", "rises", "counts"),
    [(20, (1130, 1260), False), (20, (1130,), True), (20, (1000, 1400), True), (45, (1130, 1260), True)],
)
def test_a_trough_between_two_higher_accelerations_is_only_doubtful(depth, rises, counts):
    fhr = resting() - bump(1200, 10, 35, 10, depth) + sum(bump(at, 15, 35, 15, 28) for at in rises)
    trace = analyse(fhr, NO_UC, 4)
    assert len(trace.of("acceleration")) == len(rises)
    assert (len(trace.of("deceleration")), len(trace.doubtful)) == (counts, not counts)
    assert len(analyse(fhr, NO_UC, 4, version=1).of("deceleration")) == 1


@pytest.mark.parametrize(("start", "end", "bpm"), [(900, 1620, 90), (1200, 2400, 175), (1680, 2400, 80)])
def test_a_shift_of_over_ten_minutes_is_a_new_baseline(start, end, bpm):
    trace = analyse(resting(np.where(during(start, end), bpm, 140)), NO_UC, 4)
    assert trace.events == []
    assert trace.baseline[[start - 60, start + 60]] == pytest.approx([140, bpm], abs=2)


@pytest.mark.parametrize("bpm", [170, 185])
def test_a_new_tachycardia_with_decelerations_is_no_row_of_accelerations(bpm):
    starts = range(1600, 2300, 180)
    fhr = resting(135) + (bpm - 135) * during(1500, 2400) - sum(bump(at, 30, 10, 30, 50) for at in starts)
    trace = analyse(fhr, NO_UC, 4)
    assert (trace.level(0, 1200), trace.level(1800, 2400)) == pytest.approx((135, bpm), abs=4)
    assert [event.kind for event in trace.events] == ["deceleration"] * len(starts)


def test_a_fall_in_the_last_minutes_is_a_deceleration():
    (dip,) = analyse(resting() - bump(1980, 20, 900, 20, 65), NO_UC, 4).events
    assert (dip.type, dip.severity, dip.end_s) == ("prolonged", "severe", 2400)


def test_signal_loss_is_neither_an_event_nor_absent_variability():
    lost = during(0, 120) | during(600, 900) | during(1500, 1525) | during(2100, 2400)
    fhr = np.where(lost, np.nan, resting(amplitude=10))
    fhr[4 * 700 : 4 * 704] = 80  # a scrap of the mother's pulse
    trace = analyse(fhr, np.where(lost, np.nan, 30), 4)
    assert (trace.events, trace.doubtful) == ([], [])
    assert np.isnan(trace.amplitude[10:15]).all()
    assert np.nanmin(trace.amplitude) > 9


def test_a_deceleration_that_loses_its_nadir_is_one_event():
    fhr = np.where(during(1240, 1255), np.nan, resting() - bump(1210, 20, 30, 25, 55))
    assert len(analyse(fhr, NO_UC, 4).events) == 1


def test_a_low_stretch_between_dropouts_is_doubtful():
    fhr = np.where(during(1100, 1330), np.nan, resting())
    fhr[during(1200, 1230)] = 90
    trace = analyse(fhr, NO_UC, 4)
    assert (trace.events, trace.doubtful) == ([], [(1200, 1230)])


def test_variability_is_measured_outside_events():
    trace = analyse(resting(amplitude=4) - bump(1205, 8, 12, 8, 50), NO_UC, 4)
    assert trace.amplitude == pytest.approx(4, abs=1)


@given(st.integers(0, 2**16), st.integers(1, 6000), st.floats(0, 1))
def test_any_trace_gives_sound_events(seed, samples, loss):
    rng = np.random.default_rng(seed)
    fhr, uc = (np.repeat(rng.uniform(*span, 100), 60)[:samples] for span in ((50, 210), (1, 100)))
    lost = np.repeat(rng.random(150) < loss, 40)[:samples]
    with np.errstate(all="raise", under="ignore"):
        trace = analyse(np.where(lost, np.nan, fhr), np.where(lost[::-1], np.nan, uc), 4)
    assert np.isfinite(trace.baseline).all() or lost.all()
    for kind in ("acceleration", "deceleration", "contraction"):
        edges = [time for event in trace.of(kind) for time in (event.start_s, event.peak_s, event.end_s)]
        assert [0, *edges, len(trace.fhr)] == sorted([0, *edges, len(trace.fhr)])


def test_the_simulated_events_are_found():
    agreement = Agreement((s.record, s.events) for s in map(simulate, range(100, 125)))
    assert min(agreement.f1(kind) for kind in ("deceleration", "contraction", "acceleration")) >= 0.9
    assert agreement.same_type >= 0.85


def test_the_annotated_events_are_found(real_data):
    if not (real_data.parent / ANNOTATIONS).is_file():
        pytest.skip(f"needs {ANNOTATIONS} in CTGEXP_DATA")
    known = read_annotations(real_data.parent / ANNOTATIONS)
    untuned = (name for name in known if int(name) % 4 == 3)
    agreement = Agreement((ctgexp.read(real_data / f"{name}.hea"), known[name]) for name in untuned)
    assert agreement.recall("deceleration") >= 0.85
    assert agreement.f1("deceleration") >= 0.5
    assert agreement.f1("contraction") >= 0.78
