"""Files that are not one recording, are in a format that is not read, or are too large once parsed."""

import bz2
import gzip
import io
import json
import pickle
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from edfio import Edf, EdfSignal

import ctgexp
from ctgexp.data.folder import Folder
from ctgexp.data.readers.record_tables.field_table import read_fields
from ctgexp.data.record import missing_as_nan
from tests.data.forms import (
    FORMS,
    trace,
    write_json,
    write_matlab,
    write_npy,
    write_npz,
    write_parquet,
    write_xlsx,
)
from tests.data.test_refusals import refusal

FHR, UC = trace(60)
SECONDS = np.arange(60) / 4
R = Path("r")


def csv(frame, name="r.csv"):
    pd.DataFrame(frame).to_csv(name, index=False)
    return name


@pytest.mark.parametrize("title", ["record_id", "ID", "Patient ID", "case"])
@pytest.mark.parametrize("times", [{}, {"time": np.tile(SECONDS, 3)}, {"time": np.arange(180) / 4}])
def test_stacked_recordings_are_refused_by_their_ids(title, times):
    frame = {title: np.repeat([1001, 1002, 1003], 60), **times, "FHR": np.tile(FHR, 3)}
    for path in csv(frame), write_parquet(R, frame):
        for options in {}, {"rate": 4, "time_column": "none"}:
            assert f"3 recordings, since {title} changes, first in row 62" in refusal(path, **options)


def test_the_advice_splits_a_stacked_file():
    advice = refusal(csv({"record": ["007"] * 60 + ["008"] * 60, "FHR": np.r_[FHR, FHR[::-1]]}), rate=4)
    exec(advice.partition("Python does: ")[2], {"pandas": pd, "FILE": "r.csv"})
    np.testing.assert_array_equal(ctgexp.read("008.csv", rate=4).fhr, missing_as_nan(FHR[::-1]))


@pytest.mark.parametrize("ids", [["a"] * 60, range(60), np.arange(60) // 4, ["x", "y"] + [""] * 58])
def test_an_id_that_stays_or_counts_is_no_second_recording(ids):
    assert len(ctgexp.read(csv({"id": ids, "FHR": FHR}), rate=4).fhr) == 60


def test_times_that_start_again_are_not_to_be_ignored():
    message = refusal(csv({"time": np.tile(SECONDS, 2), "FHR": np.tile(FHR, 2)}))
    assert ("several recordings" in message, "time_column" in message) == (True, False)


MATRIX = np.tile(FHR, (20, 1))


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda: csv(pd.DataFrame(MATRIX).assign(record=range(20))), "across the columns"),
        (
            lambda: csv(pd.DataFrame([["10:00:00", "HR2", *FHR], ["10:00:00", "UA", *UC]])),
            "across the columns",
        ),
        (lambda: csv(pd.DataFrame(MATRIX).add_prefix("FHR")), "across the columns"),
        (lambda: csv({"t": SECONDS.repeat(2), "signal": ["FHR", "UC"] * 60, "value": 140}), "long table"),
        (lambda: csv({"record": [1, 2], "FHR": [FHR.tolist()] * 2}), "a list of samples"),
        (lambda: write_parquet(R, {"record": [1, 2], "FHR": [FHR.tolist()] * 2}), "a list of samples"),
        (lambda: write_matlab(R, {"FHR": MATRIX}), "FHR is a matrix of 20 × 60"),
        (lambda: write_npy(R, MATRIX), "a matrix of 20 × 60"),
        (lambda: write_npz(R, {"fhr": MATRIX[:5]}), "5 arrays of FHR"),
        (lambda: write_json(R, {"FHR": MATRIX}), "many recordings"),
        (lambda: write_json(R, {"1001": {"fhr": FHR}, "1002": {"fhr": FHR}}), "many recordings"),
        (lambda: csv({"time": SECONDS, "Toco": UC}), "holds only UC"),
        (lambda: write_json(R, {"toco": UC}), "holds only UC"),
        (lambda: Edf([EdfSignal(UC, 4, label="TOCO")]).write("r.edf") or "r.edf", "holds only UC"),
        (lambda: csv({"time": SECONDS, "Toco": UC, "Puls": FHR}), "fhr_column=3"),
    ],
)
def test_a_layout_is_named(write, cause):
    assert cause in refusal(write(), rate=4)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (pickle.dumps({"fhr": [140]}), "pickle"),
        (pickle.dumps({"fhr": [140]}, 0), "pickle"),
        (gzip.compress(b"FHR\n140"), "gzip"),
        (bz2.compress(b"FHR\n140"), "bzip2"),
        (zipped(table="FHR\n140"), "zip archive"),
        (zipped(mimetype="application/vnd.oasis"), "OpenDocument"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"%PDF-1.7", "PDF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(content, named):
    for name in "r.bin", "r.csv", "r.mat", "r.npz", "r.edf":
        Path(name).write_bytes(content)
        assert named in refusal(name)


@pytest.mark.parametrize("form", ["edf", "json with its rate", "matlab", "npz", "npy with fields", "parquet"])
def test_the_first_bytes_tell_the_format(form):
    path, _ = FORMS[form](R, FHR, UC)
    for name in "other.txt", "other.xlsx", "other.json", "other":
        Path(name).write_bytes(path.read_bytes())
        np.testing.assert_array_equal(ctgexp.read(name).fhr, missing_as_nan(FHR))


class LeavesAMark:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled(capsys):
    objects = np.array([LeavesAMark()] * 2)
    for path in write_npy(R, objects), write_npz(R, {"fhr": objects, "fs": 4}):
        assert "pickled" in refusal(path)
    assert len(ctgexp.read(write_npz(R, {"fhr": FHR, "uc": objects, "fs": 4})).fhr) == 60
    assert ("uc is not used" in capsys.readouterr().err, Path("unpickled").exists()) == (True, False)


def edit_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"].replace(b" />", b"/>").replace(b"<v/>", b"<v></v>")
    assert old in sheet
    members["xl/worksheets/sheet1.xml"] = sheet.replace(old, new)
    Path(path).write_bytes(zipped(**members))
    return path


def test_formulas_without_values_are_named(capsys):
    def book(*row):
        return write_xlsx("r.xlsx", {"a": [["t", "FHR", "UC"], [0, *row], [0.25, *row]]})

    assert "column FHR holds formulas with no saved values" in refusal(book("=70*2", 9))
    assert "no saved values" in refusal(
        edit_sheet(book("=70*2", 9), b"<v></v>", b"<v>0</v>")
    )  # as XlsxWriter
    assert ctgexp.read(edit_sheet(book("=70*2", 9), b"<v></v>", b"<v>140</v>")).fhr[0] == 140
    assert not capsys.readouterr().err
    ctgexp.read(book(140, "=3*3"))
    assert "column UC" in capsys.readouterr().err
    assert read_fields(write_xlsx("o.xlsx", {"a": [["record", "BMI"], ["a", "=5*5"]]})) == {
        "a": {"BMI": None}
    }
    assert "BMI" in capsys.readouterr().err
    with pytest.raises(ctgexp.InputError, match="column patient holds formulas"):
        read_fields(write_xlsx("o.xlsx", {"a": [["record", "patient"], ["a", "=A2"]]}))


def test_a_folder_of_arrays_and_their_leftovers():
    (ward := Path("ward")).mkdir()
    FORMS["npz"](ward / "a", FHR, UC)
    write_json(ward / "a", {"ward": 7})
    FORMS["parquet"](ward / "b", FHR, UC)
    FORMS["csv"](ward / "c", FHR, UC)
    write_npy(ward / "c", FHR[:9])
    write_npy(ward / "labels", [0, 1, 1])
    write_parquet(ward / "features", {"stv": [1, 2], "baseline": [140, 150]})
    assert [entry.minutes for entry in Folder(path="ward").load().entries] == [0.25] * 3
    FORMS["parquet"](ward / "all", FHR, UC)
    write_parquet(ward / "outcomes", pd.DataFrame({"pH": [7.1, 7.2, None]}, list("abc")))
    assert [entry.meta["pH"] for entry in Folder(path="ward").load().entries] == [7.1, 7.2, None]


def long_edf():
    Edf([EdfSignal(np.full(60 * 3600 * 4, 140.0), 4, label="FHR", physical_range=(0, 250))]).write("r.edf")
    return "r.edf"


def sheet_with(rows):
    return edit_sheet(write_xlsx("r.xlsx", {"a": [["t", "FHR"]]}), b"</sheetData>", rows + b"</sheetData>")


def formatted_to_the_last_column(count):
    row = '<row r="{0}"><c r="A{0}"><v>{1}</v></c><c r="B{0}"><v>140</v></c><c r="XFD{0}"/></row>'
    return sheet_with("".join(row.format(n + 2, n / 4) for n in range(count)).encode())


def empty_cells_in_matlab(count):
    body = (
        struct.pack("<4I2I2i2H4s", 6, 8, 1, 0, 5, 8, 1, count, 1, 1, b"c") + struct.pack("<2I", 14, 0) * count
    )
    packed = zlib.compress(struct.pack("<2I", 14, len(body)) + body, 1)
    header = write_matlab(R, {}).read_bytes()
    Path("r.mat").write_bytes(header + struct.pack("<2I", 15, len(packed)) + packed)
    return "r.mat"


def json_of(text):
    Path("r.json").write_text(text)
    return "r.json"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "limit"),
    [
        (long_edf, "48 hours"),
        (lambda: formatted_to_the_last_column(1300), "20,000,000 cells"),
        (lambda: sheet_with(b"<row>" + b"<c/>" * 600_000 + b"</row>"), "a row of over 2 MB"),
        (lambda: empty_cells_in_matlab(800_000), "750,000 variables, cells and fields"),
        (
            lambda: write_json(R, {"fs": 4, "fhr": [140] * 19_200, **{f"a{n}": [1, 2] for n in range(1900)}}),
            "cells",
        ),
        (lambda: json_of(json.dumps([[]] * 1_000_001)), "1,000,000 lists and objects"),
        (lambda: write_json(R, {f"a{n}": [1, 2] for n in range(2001)}), "2,000 arrays"),
        (lambda: write_npz(R, {"fs": 4, "fhr": np.full(20_000_001, 140, np.uint8)}), "20,000,000 cells"),
        (lambda: write_parquet(R, {"FHR": np.full(20_000_001, 140, np.uint8)}), "20,000,000 cells"),
    ],
)
def test_what_is_small_only_on_disk_is_refused(write, limit):
    message = refusal(write())
    assert (limit in message, "limit" in message) == (True, True)


def test_a_few_rows_formatted_to_the_last_column_are_read():
    assert len(ctgexp.read(formatted_to_the_last_column(20)).fhr) == 20


@pytest.mark.slow
def test_no_damaged_byte_of_a_parquet_footer_ends_the_process():
    path = write_parquet(R, {"t": [0, 0.25], "FHR": [140.0, 141]})
    whole, refused = path.read_bytes(), 0
    for at in range(min(len(whole), whole.index(b"pandas"))):
        path.write_bytes(whole[:at] + b"\0" + whole[at + 1 :])
        try:
            ctgexp.read(path)
        except ctgexp.InputError:
            refused += 1
    assert refused > 100
