"""Every form of one recording gives the same signal."""

import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ctgexp
from ctgexp.data.resampling import resample
from tests.data.forms import (
    FORMS,
    trace,
    write_edf,
    write_fhrma,
    write_json,
    write_matlab,
    write_wfdb,
    write_xlsx,
)

NAN = np.nan
in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def read_text(folder, text, **options):
    (folder / "r.csv").write_text(text)
    return ctgexp.read(folder / "r.csv", **options)


def assert_holds(record, fhr, uc):
    np.testing.assert_array_equal(record.fhr, np.where(fhr, fhr, NAN))
    np.testing.assert_array_equal(record.uc, np.where(uc, uc, NAN))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_back(form, workspace, capsys):
    path, options = FORMS[form](workspace / "007", *trace())
    record = ctgexp.read(path, **options)
    assert_holds(record, *trace())
    assert (record.id, record.fs) == ("007", 4)
    assert not capsys.readouterr().err


def test_a_real_record_reads_back_in_every_form(real_data, workspace):
    real = ctgexp.read(real_data / "1001")
    fhr, uc = np.nan_to_num(real.fhr[:1200]), np.nan_to_num(real.uc[:1200])
    for number, write in enumerate(FORMS.values()):
        path, options = write(workspace / str(number), fhr, uc)
        assert_holds(ctgexp.read(path, **options), fhr, uc)


@in_one_folder
@given(st.sampled_from(list(FORMS)), st.integers(400, 700), st.integers(0, 2**32 - 1))
def test_any_trace_reads_back(workspace, form, samples, seed):
    path, options = FORMS[form](workspace / f"{seed}x{samples}", *trace(samples, seed))
    assert_holds(ctgexp.read(path, **options), *trace(samples, seed))


@settings(in_one_folder, max_examples=300)
@given(st.sampled_from(list(FORMS)), st.data())
def test_a_damaged_file_is_read_or_refused(workspace, form, data):
    path, options = FORMS[form](workspace / "r", *trace(24))
    damaged = path if path.is_file() else path.with_suffix(".hea")
    content = damaged.read_bytes()
    pieces = st.sampled_from([b"", b"\n", b'"', b":", b"-", b",", b"9" * 30, b"1e999", b"nan", b"\xff", b"0"])
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, 9999)) % (len(content) + 1)  # a workbook's size varies with the clock
        length = data.draw(st.sampled_from([0, 1, 5, 9999]))
        content = content[:at] + data.draw(pieces | st.binary(max_size=4)) + content[at + length :]
    damaged.write_bytes(content)
    with contextlib.suppress(ctgexp.InputError), np.errstate(all="raise"):
        record = ctgexp.read(path, **options)
        assert record.fs == 4
        assert not np.isinf(record.fhr).any()
        assert 0 < record.minutes <= 48 * 60


@pytest.mark.parametrize(
    ("times", "fhr"),
    [
        ("0 0.25 0.5 1.5 1.75", [120, 130, 140, NAN, NAN, NAN, 150, 160]),  # a jump
        ("0 0.25 0.75 1 1.25", [120, 130, NAN, 140, 150, 160]),  # one row is lost
        ("100.01 100.24 100.53 100.74 101.01", [120, 130, 140, 150, 160]),  # jitter
        ("1 0.75 0.5 0.25 0", [160, 150, 140, 130, 120]),  # the newest row is first
        ("0 0.5 1 2.5 3", [120, 125, 130, 135, 140, 140, NAN, NAN, NAN, NAN, 150, 155, 160, 160]),
    ],
)
def test_the_times_place_the_samples(times, fhr, workspace):
    rows = [f"{time},{120 + 10 * i}" for i, time in enumerate(times.split())]
    np.testing.assert_array_equal(read_text(workspace, "\n".join(["Time (s),FHR", *rows])).fhr, fhr)


@pytest.mark.parametrize("form", ["csv", "clock in whole seconds", "clock as Excel shows it", "rdsamp"])
def test_rows_that_are_cut_out_become_a_gap(form, workspace):
    fhr, uc = trace()
    path, _ = FORMS[form](workspace / "r", fhr, uc)
    lines = path.read_text().splitlines()[::-1]
    path.write_text("\n".join((lines[:101] + lines[300:])[::-1]))
    fhr[180:379] = uc[180:379] = 0
    assert_holds(ctgexp.read(path), fhr, uc)


def test_a_clock_that_drifts_leaves_no_gaps(workspace):
    record = read_text(workspace, "t,FHR\n" + "".join(f"{row / 3.95:.3f},140\n" for row in range(395)))
    assert (len(record.fhr), record.signal_loss) == (400, 0)


def test_without_times_an_empty_row_is_a_missing_sample(workspace):
    expected = [140.5, NAN, NAN, 150]
    np.testing.assert_array_equal(
        read_text(workspace, "FHR\n\n140,5\n\n-\n150\n\n", rate=4).fhr[-4:], expected
    )
    np.testing.assert_array_equal(read_text(workspace, "140.5\n\n0\n150\n", rate=4).fhr, expected)
    write_xlsx("r.xlsx", {"a": [["FHR", "UC"], [140.5, 1], [], [], [150, 2]]})
    np.testing.assert_array_equal(ctgexp.read("r.xlsx", rate=4).fhr, expected)


def test_a_first_zero_is_a_title_only_as_pandas_writes_it(workspace):
    np.testing.assert_array_equal(read_text(workspace, "0\n140.5\n141.0", rate=4).fhr, [140.5, 141])
    np.testing.assert_array_equal(read_text(workspace, "0\n140.5\n141", rate=4).fhr, [NAN, 140.5, 141])


def test_notes_and_spare_columns_are_passed_over(workspace):
    text = 'n,time,MHR,FHR2,FHR1,note\n0,0,80,0,140,\n# turned\n1,0.25,81,0,141,"a, b"\n,,,,,\nEnd of export'
    record = read_text(workspace, text)
    np.testing.assert_array_equal([record.fhr, record.uc], [[140, 141], [NAN, NAN]])


@given(st.sampled_from([0.5, 1, 2, 3, 5, 10, 100]), st.integers(1, 20), st.integers(1, 20))
def test_resampling_keeps_a_line_and_its_gap(rate, start, length):
    seconds = np.arange(60 * rate) / rate
    gap = (seconds >= 2 * start) & (seconds < 2 * start + 2 * length)
    record = resample(ctgexp.Record("r", np.where(gap, NAN, 100 + seconds), seconds, rate))
    clock = np.arange(240) / 4
    np.testing.assert_array_equal(np.isnan(record.fhr), (clock >= 2 * start) & (clock < 2 * (start + length)))
    assert np.nanmax(np.abs(record.fhr - 100 - clock)) < 1 / rate
    np.testing.assert_allclose(record.uc[:-8], clock[:-8], atol=1e-9)


@pytest.mark.parametrize(
    "formats", [["16", "16"], ["212", "212"], ["24", "24"], ["16", "32"], ["516", "516"]]
)
def test_what_wfdb_writes_is_read(formats, workspace):
    import wfdb

    fhr, uc = trace(101)
    digital = np.stack([uc * 4, fhr * 4], axis=1).astype(int) - 7
    layout = {"fmt": formats, "adc_gain": [4, 4], "baseline": [-7, -7], "comments": ["pH: 7.2", "Age 31"]}
    wfdb.wrsamp("r", 4, ["nd", "bpm"], ["TOCO", "FHR"], d_signal=digital, **layout)
    record = ctgexp.read("r")
    assert_holds(record, fhr, uc)
    assert record.meta == {"pH": 7.2, "maternal_age": 31}


@pytest.mark.parametrize(
    "numbers", ["16+4 2.5(-20)/bpm 12 9", "16 2.5 12 -20", "16 0 12 -27000", "8 1 8 0 120"]
)
def test_values_equal_those_of_wfdb(numbers, workspace):
    import wfdb

    np.array([300, 301, 302, -32768, 310, 290], "<i2").tofile("r.dat")
    (workspace / "r.hea").write_text(f"r 1 4 4\nr.dat {numbers}")
    np.testing.assert_array_equal(ctgexp.read("r", fhr_column=1).fhr, wfdb.rdrecord("r").p_signal[:, 0])


def test_wfdb_channels_may_have_their_own_rates(workspace):
    np.array([[140, 141, 142, 143, 10], [144, 145, 146, 147, 14]], "<i2").tofile("r.DAT")
    (workspace / "r.HEA").write_text("r 2 1\nr.dat 16x4 1/bpm 12 0 0 0 0 FHR\nr.dat 16 1 12 0 0 0 0 UC")
    assert_holds(ctgexp.read("r"), np.arange(140, 148), np.array([10, 11, 12, 13, 14, 14, 14, 14]))


def test_a_path_is_only_ever_a_local_path(workspace):
    (workspace / "zip::[a]*").mkdir()
    path, _ = write_wfdb(workspace / "zip::[a]*" / "žena", *trace())
    path.write_bytes(path.read_bytes().decode("cp1250").encode())
    assert_holds(ctgexp.read(path), *trace())


def test_a_header_may_name_its_record_with_a_folder(workspace):
    path, _ = write_wfdb(workspace / "1001", *trace())
    path.write_text(path.read_text().replace("1001", "ctg/1001"))
    assert_holds(ctgexp.read(path), *trace())


@pytest.mark.parametrize("orient", ["columns", "records", "split", "table", "lines"])
def test_what_pandas_writes_as_json_is_read(orient):
    import pandas as pd

    fhr, uc = trace(40)
    frame = pd.DataFrame({"time": np.arange(40) / 4, "FHR": np.where(fhr, fhr, NAN), "UC": uc})
    frame.to_json(
        "r.json", **{"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    )
    assert_holds(ctgexp.read("r.json"), fhr, uc)


def test_edf_channels_have_their_own_rates_and_zero_stays_lost(workspace):
    fhr, _ = trace()
    path, _ = write_edf(workspace / "r", fhr, np.full(120, 20), rates=(4, 1), fhr_range=(-100, 301))
    record = ctgexp.read(path)
    np.testing.assert_allclose(record.fhr, np.where(fhr, fhr, NAN), atol=0.01)
    np.testing.assert_array_equal(record.uc, np.full(480, 20))


def _csv_with_mother(stem, fhr, uc):
    rows = "".join(f"{i / 4},80,{fhr[i]},{uc[i]}\n" for i in range(len(fhr)))
    stem.with_suffix(".csv").write_text("time,Maternal heart rate (bpm),FHR,UC\n" + rows)
    return stem.with_suffix(".csv")


WITH_MOTHER = {
    "csv": _csv_with_mother,
    "xlsx": lambda stem, fhr, uc: write_xlsx(
        "r.xlsx", {"a": [["t", "FHR", "UC", "MHR"], *([i / 4, fhr[i], uc[i], 80] for i in range(len(fhr)))]}
    ),
    "wfdb": lambda *a: write_wfdb(*a, order=("MHR", "FHR", "UC"))[0],
    "wfdb at 8 Hz": lambda *a: write_wfdb(*a, rate=8, order=("MHR", "FHR", "UC"))[0],
    "fhrm": lambda *a: write_fhrma(*a, suffix=".fhrm")[0],
    "edf": lambda stem, fhr, uc: write_edf(stem, fhr, uc, MHR=0 * fhr + 80)[0],
    "json": lambda stem, fhr, uc: write_json(stem, {"fhr": fhr, "uc": uc, "mhr": 0 * fhr + 80, "fs": 4}),
    "matlab": lambda stem, fhr, uc: write_matlab(stem, {"fhr": fhr, "uc": uc, "MHR": 0 * fhr + 80, "fs": 4}),
}


@pytest.mark.parametrize("form", WITH_MOTHER)
def test_the_maternal_rate_is_carried_and_changes_no_digest(form, workspace):
    path = WITH_MOTHER[form](workspace / "r", *trace())
    record, without = ctgexp.read(path), ctgexp.read(path, mhr_column="none")
    assert_holds(record, *trace())
    np.testing.assert_array_equal(record.mhr, np.full(480, 80))
    assert (without.mhr, without.digest()) == (None, record.digest())


def test_the_maternal_rate_follows_the_clock_and_the_scale(workspace):
    record = read_text(workspace, "t,FHR,Puls\n.5,560,0\n.25,560,324\n0,560,320", scale=4, mhr_column="puls")
    np.testing.assert_array_equal(record.mhr, [80, 81, NAN])
    assert read_text(workspace, "t,FHR,MHR\n0,140,0\n.25,140,").mhr is None


def test_a_maternal_rate_is_the_fhr_only_by_name(workspace):
    path, _ = write_fhrma(workspace / "r", *trace(), suffix=".fhrm")
    record = ctgexp.read(path, fhr_column="MHR")
    assert (set(record.fhr), record.mhr) == ({80}, None)
