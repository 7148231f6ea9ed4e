"""What is read, but may have been meant otherwise, gets a warning with the option that settles it."""

from argparse import ArgumentParser

import numpy as np
import pytest

import ctgexp
from ctgexp.cli.reading import add_reading_arguments, reader
from ctgexp.data.folder import Folder
from tests.data.forms import FORMS, trace, write_edf, write_json, write_wfdb


@pytest.fixture
def read(capsys):
    """Gives the record and the warnings."""
    return lambda path, **options: (ctgexp.read(path, **options), capsys.readouterr().err)


def counting(path, title="seconds", rows=range(240), pattern="{}"):
    path.write_text(f"{title},FHR,UC\n" + "".join(f"{pattern.format(n)},{140 + n % 3},9\n" for n in rows))
    return path


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"title": "Time (s)", "rows": range(1, 241)},
        {"pattern": "{}.0"},
        {"rows": [*range(100), *range(101, 240)]},
    ],
)
def test_a_given_rate_beats_a_column_that_only_counts(form, read, workspace):
    path = counting(workspace / "r.csv", **form)
    record, warning = read(path)
    assert record.minutes == 4
    assert all(text in warning for text in ("r.csv: ", "4 minutes", "1 minute", "rate=4", "time_unit='s'"))
    for options, minutes in (({"rate": 4}, 1), ({"rate": 1}, 4), ({"time_unit": "s"}, 4)):
        record, warning = read(path, **options)
        assert (record.minutes, warning) == (minutes, "")


@pytest.mark.parametrize(
    "form", ["csv", "clock", "wfdb header", "fhr", "edf", "json with its rate", "matlab"]
)
def test_a_rate_that_is_not_used_is_named(form, read, workspace):
    path, _ = FORMS[form](workspace / "r", *trace())
    record, warning = read(path, rate=2)
    assert (record.minutes, "rate=2 is not used, since the file itself gives 4 Hz" in warning) == (2, True)
    assert read(path, rate=4)[1] == ""


def test_times_beat_a_stated_rate_aloud(read, workspace):
    path = write_json(workspace / "r", {"fs": 2, "t": [0, 0.25, 0.5], "fhr": [140, 141, 142]})
    record, warning = read(path)
    assert (len(record.fhr), "states a rate of 2 Hz" in warning) == (3, True)


def test_a_column_that_may_be_uc_is_never_dropped_in_silence(read, workspace):
    fhr, uc = trace()
    table, header = FORMS["csv"](workspace / "t", fhr, uc)[0], write_wfdb(workspace / "w", fhr, uc)[0]
    for path in (table, header):
        path.write_text(path.read_text().replace("UC", "Druck"))
    for path in (table, header, write_json(workspace / "j", {"fhr": fhr, "Druck": uc, "fs": 4})):
        record, warning = read(path)
        assert np.isnan(record.uc).all()
        assert all(text in warning for text in ("not used: Druck", "uc_column="))
        assert read(path, uc_column="none")[1] == ""
        np.testing.assert_array_equal(np.nan_to_num(read(path, uc_column="Druck")[0].uc), uc)


def test_a_column_that_begins_late_is_named_too(read, workspace):
    rows = "".join(f"{n / 4},140,{'' if n < 300 else 20 + n % 7}\n" for n in range(400))
    (workspace / "r.csv").write_text("t,FHR,Druck\n" + rows)
    assert "not used: Druck" in read("r.csv")[1]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("FHR,UC|140,5|141,6|,|,", 4),
        ("FHR,UC|-,-|140,5|141,6", 2),
        ("FHR|140||0|141", 3),
        ("FHR|" + "140||141||" * 9, 3),
        ("FHR,UC|140,5|,|,6|141,6|,", None),
        ("FHR|140|||141", None),
    ],
)
def test_blank_rows_that_may_be_no_samples(text, row, read, workspace):
    (workspace / "r.csv").write_text(text.replace("|", "\n"))
    warning = read("r.csv", rate=4)[1]
    assert f"such as row {row}, is read as a lost sample" in warning if row else not warning


def test_row_numbers_and_notes_are_no_signal(read, workspace):
    (workspace / "r.csv").write_text("n,t,FHR,note\n1,0,140,left\n2,.25,141,\n3,.5,140,")
    assert read("r.csv")[1] == ""


def test_a_bad_maternal_rate_costs_only_itself(read, workspace):
    (workspace / "r.csv").write_text("t,FHR,MHR\n0,140,80\n.25,141,off")
    record, warning = read("r.csv")
    assert (record.fhr.tolist(), record.mhr, "in row 3, MHR is 'off'" in warning) == ([140, 141], None, True)
    with pytest.raises(ctgexp.InputError, match="row 3"):
        read("r.csv", mhr_column="MHR")


def test_an_edf_range_that_cannot_hold_lost_signal(read, workspace):
    fhr, uc = trace()
    path, _ = write_edf(workspace / "r", np.maximum(fhr, 50), uc, fhr_range=(50, 210))
    assert "FHR often lies at 50" in read(path)[1]


def test_one_cause_fills_no_screen(workspace, capsys):
    parser = ArgumentParser()
    add_reading_arguments(parser)
    read = reader(parser.parse_args([]))
    for number in range(6):
        read(counting(workspace / f"{number}.csv"))
    assert capsys.readouterr().err.count("--rate 4") == 3


def test_a_folder_keeps_the_warnings_that_arise_in_a_worker(workspace, monkeypatch):
    from copy import deepcopy

    def elsewhere(function, items, description):
        return map(deepcopy(function), items)

    monkeypatch.setattr("ctgexp.data.cohort.parallel_map", elsewhere)
    (workspace / "ward").mkdir()
    for number in range(5):
        counting(workspace / f"ward/{number}.csv", rows=range(240 + number))
    (notice,) = Folder(path="ward").load().notices
    assert notice.text.startswith("0.csv, 1.csv, 2.csv and 2 more: seconds rises by 1")
    assert "dataset.rate=4" in notice.text
    cohort = Folder(path="ward", rate=4).load()
    assert (cohort.entries[0].minutes, cohort.notices) == (1, [])
