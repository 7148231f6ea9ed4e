"""Which column of a table names the mothers, and other loosely worded titles."""

from pathlib import Path

import pytest

import ctgexp
from ctgexp.data.fields import field_name
from ctgexp.data.folder import Folder
from ctgexp.data.gate import admit


def ward(titles, *columns, **settings):
    Path("ward").mkdir(exist_ok=True)
    for number in range(4):
        Path(f"ward/r{number}.csv").write_text(f"t,FHR\n0,{140 + number}\n0.25,140\n")
    rows = (
        ",".join([f"r{number}.csv", *map(str, row)]) for number, row in enumerate(zip(*columns, strict=True))
    )
    Path("ward/outcomes.csv").write_text("\n".join([f"file_name,{titles}", *rows]))
    return Folder(path="ward", **{"patient_column": "auto"} | settings)


def patients(cohort):
    names = [entry.patient for entry in cohort.entries]
    return [names.index(name) for name in names]


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("patient", "maternal_id|mother_person_id|Mother's MRN|mom_id|Pat. No.|participant_id|ID mother"),
        ("pH", "pH Cord|pH (umbilical artery)|cord_blood_pH|Arterial cord pH"),
        ("apgar5", "Apgar score at 5 min|5-minute Apgar"),
        (None, "pH (venous)|cord venous pH|scalp pH|Apgar 10|Apgar 15|PID|mother height|baby_id"),
    ],
)
def test_loose_titles(name, titles):
    for title in titles.split("|"):
        assert field_name(title) == (name or title)


def test_a_mother_counts_once():
    ward("mother_person_id,pH Cord", "1122", [7.14, 7.0, 7.2, 7.3])
    cohort = admit(Folder(path="ward", patient_column="auto"))
    assert (patients(cohort), cohort.notices) == ([0, 0, 2, 2], [])
    assert [entry.meta["pH"] for entry in cohort.entries] == [7.14, 7.0, 7.2, 7.3]


def test_a_doubtful_title_gets_a_warning_that_an_option_settles():
    (notice,) = admit(ward("PID", "1122")).notices
    assert "dataset.patient_column=PID" in notice.text
    for choice, expected in ("PID", [0, 0, 2, 2]), ("2", [0, 0, 2, 2]), ("none", [0, 1, 2, 3]):
        cohort = admit(ward("PID", "1122", patient_column=choice))
        assert (patients(cohort), cohort.notices) == (expected, [])
    assert not admit(ward("PID", "1234")).notices
    assert not admit(ward("PID,maternal_id", "1122", "aabb")).notices


def test_the_option_overrules_every_title():
    assert patients(admit(ward("patient,mother", "1122", "abbc", patient_column="mother"))) == [0, 1, 1, 3]
    assert patients(admit(ward("maternal_id", "1122", patient_column="none"))) == [0, 1, 2, 3]
    with pytest.raises(ctgexp.InputError, match=r"both hold patient.*patient_column=mrn"):
        ward("subject,mrn", "1122", "1122").load()


def test_a_released_title_keeps_its_field():
    cohort = ward("maternal_id,pH Cord,patient_id,cord pH", "aabb", [7] * 4, "1122", [7.2] * 4).load()
    assert cohort.entries[0].meta == {"maternal_id": "a", "pH Cord": 7, "patient": "1", "pH": 7.2}


def test_a_stored_run_keeps_its_folds_and_is_told_of_the_leak():
    cohort = admit(ward("maternal_id", "1122", patient_column=None), version=1)
    assert (patients(cohort), [notice.text[:17] for notice in cohort.notices]) == (
        [0, 1, 2, 3],
        ["PATIENTS MAY LEAK"],
    )
