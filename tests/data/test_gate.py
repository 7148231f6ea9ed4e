"""The gate: whatever made a cohort, a patient's records and copies of a recording stay together."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import ctgexp
from ctgexp import InputError, Record
from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.folder import Folder
from ctgexp.data.gate import admit
from ctgexp.data.in_memory import InMemory
from tests.data.forms import write_edf


def trace(seed, minutes=20, **meta):
    rng, size = np.random.default_rng(seed), minutes * 240
    fhr = 140 + np.convolve(rng.normal(0, 1, size + 39), np.ones(40), "valid")
    return Record(f"r{seed:02}", np.rint(4 * fhr) / 4, rng.uniform(5, 60, size), meta=meta)


@dataclass
class Archive:
    """A class of the user's, as the manual shows it."""

    records: list

    def read(self, name):
        return next(record for record in self.records if record.id == name)

    def load(self):
        return Cohort("archive", [Entry.of(record) for record in self.records], self.read)


def groups(cohort):
    """Number the patients in the order in which they appear."""
    return pd.factorize(np.array([entry.patient for entry in cohort.entries]))[0].tolist()


def tags(cohort):
    return [notice.tag for notice in cohort.notices]


SOURCES = pytest.mark.parametrize("source", [Archive, InMemory])


def test_a_users_class_with_each_recording_under_two_ids_has_both_in_one_fold():
    records = [trace(n, pH=7.0 + 0.3 * (n % 2)) for n in range(12)]
    archive = Archive(records + [replace(record, id=f"{record.id}b") for record in records])
    folds = ctgexp.folds("cv.folds=3", dataset=archive)
    assert folds.groupby(folds["record"].str[:3])["fold"].nunique().tolist() == [1] * 12
    assert "r00 = r00b, r01 = r01b" in admit(archive).notices[0].text


@SOURCES
def test_zero_is_lost_signal_and_changes_no_digest(source):
    whole = trace(0)
    zeros = replace(whole, fhr=np.where(np.arange(4800) < 1200, 0, whole.fhr), uc=0 * whole.uc)
    cohort = admit(source([zeros]))
    (entry,), read = cohort.entries, cohort.read("r00")
    assert (entry.signal_loss, read.signal_loss, entry.digest) == (0.25, 0.25, zeros.digest())
    assert np.isnan(read.uc).all()


@SOURCES
def test_another_rate_becomes_4_hz(source):
    cohort = admit(source([replace(trace(0), fs=2)]))
    assert (cohort.read("r00").fs, cohort.entries[0].minutes) == (4, pytest.approx(40, abs=0.01))


@SOURCES
@pytest.mark.parametrize("title", ["patient_id", "Patient ID", "MRN", "maternal_id", "Mother no."])
def test_any_usual_title_names_the_patient(source, title):
    cohort = admit(source([trace(n, **{title: name}) for n, name in enumerate(["a 1", "b", "a1"])]))
    assert groups(cohort) == [0, 1, 0]
    assert cohort.read("r01").meta["patient"] == "b"


def test_a_table_with_maternal_id_joins_twins_whose_patient_ids_differ(workspace):
    for n in range(4):
        pd.DataFrame({"fhr": trace(n, 2).fhr}).to_csv(workspace / f"r{n}.csv", index=False)
    rows = "r0,a,7\nr1,b,7\nr2,c,\nr3,d,\n"
    for header in ("record,patient_id,maternal_id", "record,ward,maternal_id"):
        (workspace / "outcomes.csv").write_text(f"{header}\n{rows}")
        folder = Folder(path=str(workspace), rate=4)
        assert groups(admit(folder)) == [0, 0, 1, 2]
        assert groups(admit(replace(folder, patient_column="none"))) == [0, 1, 2, 3]


@SOURCES
def test_17_is_one_patient_however_typed_and_blanks_are_none(source):
    names = [17, 17.0, "17", np.int64(17), np.float32(17), np.nan, np.nan, pd.NA, pd.NA, "", "", None, "nan"]
    cohort = admit(source([trace(n, 1, patient=name) for n, name in enumerate(names)]))
    assert groups(cohort) == [0] * 5 + list(range(1, 9))


@SOURCES
def test_the_same_fhr_without_uc_joins_all_records_of_both_patients(source):
    first = trace(0, patient="a")
    copy = replace(first, id="r01", uc=np.nan * first.uc, meta={"patient": "b"})
    cohort = admit(source([first, copy, trace(2, patient="b"), trace(3, patient="c")]))
    assert (groups(cohort), tags(cohort)) == ([0, 0, 0, 1], ["copies"])


@SOURCES
def test_fields_get_our_names_and_types_and_keep_their_own(source):
    given = {"Cord pH": "7,14", "GA": "39+0", "parity": np.int64(2), "bdecf": np.float32(7.1), "site": "01"}
    cohort = admit(source([trace(0, 1, **given, apgar5=np.nan, second_stage_sample=-1)]))
    ours = {"pH": 7.14, "gestational_weeks": 39, "bdecf": 7.1, "apgar5": None, "second_stage_sample": None}
    assert cohort.entries[0].meta == cohort.read("r00").meta == given | ours
    assert type(cohort.entries[0].meta["parity"]) is int


def test_a_field_that_may_name_the_mother_gets_a_warning_if_it_repeats():
    for names, expected in (("aab", ["perhaps_patient"]), ("abc", [])):
        assert tags(admit(Archive([trace(n, 1, PID=name) for n, name in enumerate(names)]))) == expected


def test_a_csv_and_its_16_bit_edf_are_one_patient(workspace):
    for n in range(2):
        record = trace(n, 10)
        pd.DataFrame({"fhr": record.fhr, "uc": record.uc}).to_csv(workspace / f"r{n}.csv", index=False)
        write_edf(workspace / f"s{n}", record.fhr, record.uc, fhr_range=(0, 300))
    cohort = admit(Folder(path=str(workspace), rate=4))
    assert (len({entry.digest for entry in cohort.entries}), groups(cohort)) == (4, [0, 1, 0, 1])


@pytest.mark.slow
def test_workers_read_a_list_as_the_gate_left_it(two_workers):
    records = [trace(n, 1, patient_id=n // 2) for n in range(4)]
    cohort = admit(InMemory(replace(r, fhr=np.where(np.arange(240) < 60, 0, r.fhr)) for r in records))
    assert ([entry.signal_loss for entry in cohort.entries], groups(cohort)) == ([0.25] * 4, [0, 0, 1, 1])


def test_an_impossible_value_gets_a_warning():
    (notice,) = admit(Archive([trace(0, 1, pH=71.4)])).notices
    assert "r00  pH is '71.4', but should be a number from 6.2 to 7.8" in notice.text


def test_the_first_version_joins_only_what_the_first_release_did():
    first = trace(0, patient=17)
    exact, rounded = (
        replace(first, id="r01", meta={}),
        replace(first, id="r02", fhr=first.fhr.round(), meta={}),
    )
    records = [first, exact, rounded, trace(3, patient=17.0)]
    assert groups(admit(InMemory(records))) == [0, 0, 0, 0]
    assert groups(admit(InMemory(records), 1)) == [0, 0, 1, 2]
    assert groups(admit(Archive(records), 1)) == [0, 1, 2, 3]
    assert tags(admit(Archive(records), 1)) == ["old_gate"]
    assert tags(admit(Archive([first, trace(1)]), 1)) == []


def test_a_load_that_breaks_the_rules_is_refused():
    with pytest.raises(InputError, match="r00 stands 2 times"):
        admit(Archive([trace(0, 1), trace(0, 1)]))
    with pytest.raises(InputError, match=r"Archive.load\(\) gave no records"):
        admit(Archive([]))
    with pytest.raises(InputError, match=r"Rows.load\(\) must return Cohort"):
        admit(type("Rows", (), {"load": lambda self: [trace(0, 1)]})())
