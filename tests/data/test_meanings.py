"""Beats, units, markers, the direction of time and pandas' index: what a file's numbers mean."""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ctgexp
from ctgexp.cli.reading import add_reading_arguments, reader
from ctgexp.config.build import build
from ctgexp.config.compose import compose_config
from ctgexp.data.readers.options import OPTION_NAMES
from ctgexp.data.record import missing_as_nan
from tests.data.forms import FORMS, trace, write_json, write_npy, write_parquet, write_wfdb

FHR, UC = trace()
SECONDS = np.arange(len(FHR)) / 4
BEATS = np.r_[[140] * 90, np.linspace(140, 70, 12), [70] * 30, np.linspace(70, 140, 12), [140] * 60]  # bpm


@pytest.fixture
def read(capsys):
    """Gives the record and the warnings. A dict is written as a CSV file first."""

    def read(source, **options):
        if isinstance(source, dict):
            pd.DataFrame(source).to_csv(source := "r.csv", index=False)
        return ctgexp.read(source, **options), capsys.readouterr().err

    return read


def on_beats(rates):
    ends = np.cumsum(60 / rates) - 60 / rates[0]
    return np.interp(np.arange(0, ends[-1], 0.25), ends, rates)


@pytest.mark.parametrize("begins", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_a_slow_beat_is_no_gap(begins, order, read):
    times = (np.cumsum(60 / BEATS) - begins * 60 / BEATS).round(3)
    record, _ = read({"time": times[::order], "FHR": BEATS[::order]})
    assert (record.signal_loss, record.fhr.min()) == (0, 70)
    assert_allclose(record.fhr, np.interp(np.arange(len(record.fhr)) / 4, times - times[0], BEATS), atol=1e-6)


def test_missed_beats_stay_a_gap(read):
    kept = np.r_[:110, 120 : len(BEATS)]
    record, _ = read({"time": np.cumsum(60 / BEATS)[kept], "FHR": BEATS[kept]})
    assert np.isnan(record.fhr).sum() / 4 == pytest.approx(11 * 60 / 70 - 60 / 140, abs=0.25)


def test_an_even_clock_is_not_taken_for_beats(read):
    times, fhr = np.delete(np.arange(100) / 2, 50), np.r_[[121] * 49, 60, 60, [119] * 48]
    assert np.isnan(read({"time": times, "FHR": fhr})[0].fhr).sum() == 2


@pytest.mark.parametrize(
    ("title", "unit", "options"),
    [
        ("RR (ms)", 1000, {}),
        ("rr_interval_s", 1, {}),
        ("fRR", 1000, {}),
        ("IBI", 1, {}),
        ("FHR [ms]", 1000, {}),
        ("beats", 1000, {"fhr_column": 1, "fhr_unit": "ms"}),
    ],
)
def test_intervals_become_rates(title, unit, options, read):
    record, warned = read({title: 60 / BEATS * unit}, **options)
    assert_allclose(record.fhr[: len(on_beats(BEATS))], on_beats(BEATS), atol=1e-3)
    assert not warned


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(260, 1400), min_size=3, max_size=60))
def test_any_intervals_give_a_trace_without_gaps(read, intervals):
    expected, record = on_beats(60_000 / np.array(intervals)), read({"RR (ms)": intervals})[0]
    assert_allclose(record.fhr[: len(expected)], expected, atol=1e-3)
    assert record.signal_loss == 0


def test_intervals_beside_words_or_in_a_wrong_unit(read):
    assert read({"RR": [500, 500], "quality": ["good", "good"]})[0].fhr[0] == 120
    assert read({"t": [0, 0.25], "FHR (ms)": [140, 141]})[0].fhr[0] == 140
    with pytest.raises(ctgexp.InputError, match="no heart rate"):
        read({"RR (s)": [428, 430, 429]})


def test_intervals_with_times_numbers_or_losses(read):
    intervals, expected = 60_000 / BEATS, on_beats(BEATS)
    for more in ({"time (ms)": intervals.cumsum()}, {"index": range(len(BEATS))}):
        assert_allclose(read({**more, "RR": intervals})[0].fhr[: len(expected)], expected, atol=1e-3)
    assert_array_equal(read({"RR": [500, 400]}, rate=4, time_column="none")[0].fhr, [120, 150])
    assert read({"RR": [500, 500, 5000, 500, 500]})[0].signal_loss == 20 / 28
    assert "one lost beat" in read({"RR": [500, 500, 0, 500]})[1]
    assert_array_equal(read({"t": [0, 0.25], "RR": [16, 16], "FHR": [140, 141]})[0].fhr, [140, 141])


@pytest.mark.parametrize("form", ["csv", "wfdb header", "edf", "fhr", "matlab", "rdsamp", "parquet"])
def test_255_marks_lost_signal(form, read, workspace):
    path, options = FORMS[form](workspace / "r", np.where(FHR, FHR, 255), UC)
    record, warned = read(path, **options)
    assert_array_equal(record.fhr, missing_as_nan(FHR))
    assert "read as lost signal" in warned
    record, warned = read(path, **options, missing=0)
    assert (record.fhr.max(), warned) == (255, "")


def test_a_marker_goes_before_resampling_and_serves_every_signal(read):
    lost = [140, 999, 999, 999, 144]
    record, _ = read({"time": np.arange(5) / 2, "FHR": lost, "UC": lost, "MHR": lost})
    for values in record.fhr, record.uc, record.mhr:
        assert_array_equal(values, [140, 140, *[np.nan] * 6, 144, 144])


@pytest.mark.parametrize("marker", [250, 30, 1e9, "LOS"])
def test_an_option_names_any_marker(marker, read):
    record, warned = read({"time": SECONDS, "FHR": [x or marker for x in FHR], "UC": UC}, missing=marker)
    assert_array_equal([record.fhr, record.uc], missing_as_nan(np.array([FHR, UC])))
    assert not warned


def test_a_racing_heart_is_no_marker(read):
    for fhr in np.minimum(np.linspace(140, 256, len(FHR)), 255), np.r_[FHR[:-1], 255]:
        record, warned = read({"time": SECONDS, "FHR": fhr})
        assert (record.fhr[-1], warned) == (255, "")
    record, warned = read({"time": SECONDS, "FHR": np.where(FHR, FHR, 250)})
    assert (record.signal_loss, "missing=250" in warned) == (0, True)


def test_quarters_of_a_bpm_leave_uc_alone(read):
    record, _ = read({"t": [0, 0.25], "FHR": [602, 604], "UC": [7, 8], "MHR": [320, 321]}, fhr_scale=4)
    assert (record.fhr[0], record.uc[0], record.mhr[0]) == (150.5, 7, 80)


def test_kilopascals_become_mmhg(read, workspace):
    uc, fhr = np.array([1.0, 2, 4, 8]), np.full(4, 140.0)
    channels = [EdfSignal(fhr, 4, label="FHR", physical_range=(0, 250))]
    Edf([*channels, EdfSignal(uc, 4, label="IUP", physical_dimension="kPa")]).write("a.edf")
    header, _ = write_wfdb(workspace / "b", fhr, uc)
    header.write_text(header.read_text().replace("bpm 12 0 0 0 0 UC", "kPa 12 0 0 0 0 UC"))
    Path("c.csv").write_text("t,FHR,UC\ns,bpm,kPa\n" + "".join(f"{n / 4},140,{2**n}\n" for n in range(4)))
    stated = write_json(workspace / "d", {"fs": 4, "fhr": fhr, "uc": {"unit": "kPa", "values": uc}})
    tables = [
        {"t": SECONDS[:4], "FHR": fhr, title: uc} for title in ("UC (kPa)", "toco_kpa", "Uc (K Pa)", "IUPkPa")
    ]
    for source in "a.edf", header, "c.csv", stated, *tables:
        assert_allclose(read(source)[0].uc, uc * 760 / 101.325, rtol=1e-4)
    assert_array_equal(read("a.edf", uc_unit="mmhg")[0].uc.round(2), uc)
    assert read({"t": SECONDS[:4], "FHR": fhr, "UC": uc}, uc_unit="kPa")[0].uc[-1] == pytest.approx(60, 1e-3)


def test_a_doubtful_unit_of_uc_gets_a_warning(read):
    assert "uc_unit='mmHg'" in read({"t": SECONDS, "FHR": FHR, "UC (kPa)": UC})[1]
    Path("r.csv").write_text("Pressure in kPa\nt,FHR,UC\n0,140,1\n0.25,140,2\n")
    assert "uc_unit='kPa'" in read("r.csv")[1]


@pytest.mark.parametrize(
    ("title", "times", "options", "reverses", "warns"),
    [
        ("Time (s before delivery)", SECONDS[::-1], {}, False, False),
        ("minutes_to_birth", SECONDS[::-1] / 60, {}, False, False),
        ("Time (s before delivery)", -SECONDS[::-1], {}, False, False),
        ("Time (s before delivery)", SECONDS, {}, True, True),
        ("time", SECONDS[::-1], {}, True, True),
        ("time", SECONDS[::-1], {"time_counts": "up"}, True, False),
        ("time", SECONDS[::-1], {"time_counts": "down"}, False, False),
    ],
)
def test_which_way_time_runs(title, times, options, reverses, warns, read):
    record, warned = read({title: times, "FHR": FHR}, **options)
    assert_array_equal(record.fhr, missing_as_nan(FHR[::-1] if reverses else FHR))
    assert ("in reverse" in warned) == warns


WRITERS = {
    "csv": lambda frame: frame.to_csv("r.csv") or "r.csv",
    "parquet": lambda frame: write_parquet(Path("r"), frame),
    **{
        orient: lambda frame, orient=orient: (
            frame.to_json("r.json", orient=orient, date_format="iso") or "r.json"
        )
        for orient in ("split", "columns", "index", "table")
    },
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("index", ["rows", "seconds", "dates"])
def test_an_index_keeps_the_gaps(form, index, read):
    labels = {"seconds": SECONDS, "dates": pd.to_datetime(SECONDS + 1.7e9, unit="s")}.get(index)
    frame = pd.DataFrame({"FHR": FHR, "UC": UC}, labels)[FHR > 0]
    record, warned = read(WRITERS[form](frame), **{"rate": 4} if index == "rows" else {})
    assert_array_equal(record.fhr, missing_as_nan(FHR))
    assert not warned


def test_an_index_of_milliseconds_since_1970(read, workspace):
    labels = (1.7e12 + SECONDS * 1000).astype(int)[FHR > 0].tolist()
    by_label = {"FHR": dict(zip(labels, FHR[FHR > 0], strict=True))}
    for content in by_label, {"name": "FHR", "index": labels, "data": FHR[FHR > 0]}:
        assert_array_equal(read(write_json(workspace / "r", content))[0].fhr, missing_as_nan(FHR))


def test_an_index_that_only_skips_or_restarts(read):
    frame = pd.DataFrame({"FHR": FHR})
    assert_array_equal(read(WRITERS["csv"](frame[::2]), rate=2)[0].fhr[::2], missing_as_nan(FHR[::2]))
    record, warned = read(WRITERS["csv"](pd.concat([frame, frame])), rate=4)
    assert (len(record.fhr), "in row 482" in warned, "goes back" in warned) == (960, True, True)


def test_an_unknown_column_that_jumps_gets_a_warning(read):
    assert not read({"Zeit": SECONDS, "FHR": FHR, "UC": UC}, rate=4)[1]
    assert "time_column='Zeit'" in read({"Zeit": SECONDS[FHR > 0], "FHR": FHR[FHR > 0]}, rate=4)[1]


def test_one_array_is_the_fhr(read, workspace):
    assert_array_equal(read(write_npy(workspace / "r", FHR), rate=4)[0].fhr, missing_as_nan(FHR))


def test_edf_from_a_locale_with_decimal_commas_and_rounded_onsets(read):
    channel = EdfSignal(np.full(60, 150.5), 10, label="FHR", physical_range=(0, 250.5))
    content = Edf([channel], data_record_duration=0.1, annotations=[EdfAnnotation(0, None, "x")]).to_bytes()
    content = content.replace(b"+0.3\x14\x14\0\0\0", b"+0.3001\x14\x14")
    Path("r.edf").write_bytes(content.replace(b"250.5", b"250,5").replace(b"0.1  ", b"0,1  "))
    assert_allclose(read("r.edf")[0].fhr, [150.5] * 24, atol=0.01)


def test_each_option_is_a_flag_and_a_setting():
    Path("ward").mkdir()
    Path("ward/r.csv").write_text("t,FHR,UC\n0.5,1000,1\n0.25,-1,2\n0,800,4\n")
    options = {"time_counts": "down", "fhr_scale": 2, "fhr_unit": "ms", "uc_unit": "kPa", "missing": -1}
    add_reading_arguments(parser := ArgumentParser())
    flags = parser.parse_args([f"--{name.replace('_', '-')}={value}" for name, value in options.items()])
    overrides = [f"dataset.{name}={value}" for name, value in options.items()]
    config = compose_config(["dataset=folder", "dataset.path=ward", *overrides])["dataset"]
    assert {*OPTION_NAMES} <= config.keys()
    assert {*OPTION_NAMES} - vars(flags).keys() == {"id_column", "patient_column"}
    in_folder = build(config, "dataset").load().read("r")
    for record in ctgexp.read("ward/r.csv", **options), reader(flags)("ward/r.csv"), in_folder:
        assert_allclose([record.fhr, record.uc], [[120, np.nan, 150], [7.5, 15, 30]], rtol=1e-3)
