import shutil

import numpy as np
import pytest

import ctgexp
from ctgexp.data.column_target import Column
from ctgexp.data.folder import Folder
from ctgexp.data.gate import admit
from ctgexp.data.in_memory import InMemory
from ctgexp.evaluation.folds import RecordFolds
from tests.data.forms import FORMS, trace, write_wfdb, write_xlsx


@pytest.fixture
def ward(workspace):
    """Makes a folder with a recording for each id, and an outcomes table of the given lines."""
    folder = workspace / "ward"
    folder.mkdir()

    def make(ids, *table):
        for seed, name in enumerate(ids):
            FORMS["csv"](folder / name, *trace(40, seed))
        if table:
            (folder / "outcomes.csv").write_text("\n".join(table))
        return folder

    return make


def refusal(**settings):
    with pytest.raises(ctgexp.InputError) as error:
        Folder(**{"path": "ward"} | settings).load()
    return str(error.value)


def test_forms_mix_and_the_table_wins_over_a_header(ward):
    folder = ward(["007"])
    write_wfdb(folder / "07", *trace(seed=1), comment="#pH 7.3\n#Age 30")
    FORMS["fhr"](folder / "7", *trace(seed=2))
    rows = [["record", "pH", "age"], ["007", 7.0, 25], ["07", 7.1, None], [7, 7.2, 35]]
    write_xlsx(folder / "Outcomes.xlsx", {"a": rows})
    for name in ("README.txt", ".hidden.csv", "~$Outcomes.xlsx", "scan.pdf"):
        (folder / name).write_text("no recording")
    cohort = Folder(path="ward").load()
    assert [(entry.id, entry.meta["pH"]) for entry in cohort.entries] == [("007", 7), ("07", 7.1), ("7", 7.2)]
    assert cohort.read("07").meta == {"pH": 7.1, "maternal_age": 30}


def test_every_problem_is_listed_in_one_pass(ward):
    folder = ward(
        ["a", "b", "0041", "e"], "record,pH", "a,7.1", "a,7.2", "b,71", "41,7.3", "c,7", "d,7", "e,7"
    )
    FORMS["fhr"](folder / "e", *trace())
    for name in ("c", "d"):
        FORMS["no times"](folder / name, *trace())
    message = refusal()
    expected = ["record b: pH is '71'", "a is a duplicate, in rows 2, 3", "e.csv and e.fhr", "Is it 0041?"]
    expected += ["0041.csv has no row", "c.csv, d.csv: it has no time column", "dataset.rate=4"]
    assert [text for text in expected if text not in message] == []


def test_what_is_skipped_is_listed(ward):
    folder = ward(["a", "b"], "record,pH", "a,7.1", "c,7.2", "d,7.3")
    (folder / "d.dat").write_bytes(b"\0" * 8)
    assert "no partner" in refusal(skip_unreadable=True)
    assert "d.hea is missing" in refusal(skip_unmatched=True)
    cohort = Folder(path="ward", skip_unmatched=True, skip_unreadable=True).load()
    assert ([entry.id for entry in cohort.entries], sorted(cohort.skipped)) == (["a"], ["b", "c", "d"])


def test_the_folder_and_its_table_must_be_found(ward, workspace):
    assert "no such folder" in refusal(path="nowhere")
    assert "no recordings" in refusal()
    folder = ward(["a"])
    unlabelled = Folder(path="ward").load()
    assert [(entry.id, entry.meta) for entry in unlabelled.entries] == [("a", {})]
    with pytest.raises(ctgexp.InputError, match=r"add outcomes\.csv"):
        Column(column="label").outcomes(unlabelled.entries)
    assert "births.csv: there is no such file" in refusal(outcomes="births.csv")
    (folder / "births.csv").write_text("record,pH\na,7.1")
    for given in ("births.csv", "ward/births.csv"):
        assert Folder(path="ward", outcomes=given).load().entries[0].meta == {"pH": 7.1}
    for name in ("outcomes.csv", "outcomes.xlsx"):
        (folder / name).touch()
    assert "outcomes.csv and outcomes.xlsx" in refusal()


def test_patients_and_copies_stay_in_one_fold(ward):
    ids = [f"{number:02}" for number in range(24)]
    rows = [f"{name},{int(name) % 4 // 2},{'Pp'[int(name) % 2]}{int(name) // 2}" for name in ids]
    folder = ward(ids, "record,label,patient", *rows)
    for source, copy in (("00", "04"), ("05", "08")):  # these chain three patients together
        shutil.copyfile(folder / f"{source}.csv", folder / f"{copy}.csv")
    cohort = admit(Folder(path="ward"))
    assert "00 = 04, 05 = 08" in cohort.notices[-1].text
    outcomes = Column(column="label").outcomes(cohort.entries)
    assert len(set(outcomes.patients)) == 10
    for split in RecordFolds(folds=3, repeats=5).splits(outcomes.labels, outcomes.patients):
        tested = np.isin(np.arange(24), split.test)
        assert (tested[::2] == tested[1::2]).all()
        assert tested[0] == tested[4] == tested[8]


def test_white_space_makes_no_new_patient(ward):
    names = ["A 17", "A\u00a017", "A  17", "A17\u200b", "B 1"]
    folder = ward("abcde")
    rows = "".join(f"{record},{name}\n" for record, name in zip("abcde", names, strict=True))
    (folder / "outcomes.csv").write_text("record,patient\n" + rows, encoding="utf-8")
    in_memory = InMemory(
        ctgexp.Record(str(n), [140 + n], [1], meta={"patient": name}) for n, name in enumerate(names)
    )
    for cohort in (admit(Folder(path="ward")), admit(in_memory)):
        *same, other = (entry.patient for entry in cohort.entries)
        assert (len(set(same)), other, cohort.notices) == (1, "patient b 1", [])


def test_a_patient_number_may_have_a_decimal_point(ward):
    ward("ab", "record,patient", "a,17", "b,17.0")
    assert {entry.patient for entry in admit(Folder(path="ward")).entries} == {"patient 17"}


def test_patients_that_differ_in_letter_case_get_a_warning(ward):
    ward("ab", "record,patient", "a,ab1", "b,AB1")
    cohort = admit(Folder(path="ward"))
    assert cohort.entries[0].patient == cohort.entries[1].patient
    assert "AB1 = ab1" in cohort.notices[0].text


def test_the_ids_are_found_by_the_files_or_by_the_setting(ward):
    folder = ward("ab", "Fall,pH", "b,7.1", "a,7.2")
    assert Folder(path="ward").load().read("a").meta == {"pH": 7.2}
    (folder / "outcomes.csv").write_text("Fall,twin,pH\nb,a,7.1\na,b,7.2")
    assert "dataset.id_column=" in refusal()
    assert Folder(path="ward", id_column="twin").load().read("a").meta["pH"] == 7.1


def test_files_that_only_accompany_the_recordings(ward, capsys):
    folder = ward("a")
    for seed, form in enumerate(("wfdb2mat", "edf", "matlab", "json with its rate"), 1):
        FORMS[form](folder / str(seed), *trace(40, seed))
    for name in ("a.json", "2.json", "settings.json"):
        (folder / name).write_text('{"monitor": "FM30"}')
    assert [entry.id for entry in Folder(path="ward").load().entries] == ["1", "2", "3", "4", "a"]
    assert "passed over: settings.json" in capsys.readouterr().err


def test_subfolders_are_read_on_request(ward):
    folder = ward([])
    for seed, name in enumerate(("2023/a", "2024/may/b", ".trash/c")):
        (folder / name).parent.mkdir(parents=True)
        FORMS["fhr"](folder / name, *trace(40, seed))
    assert "dataset.subfolders=true" in refusal()
    assert [entry.id for entry in Folder(path="ward", subfolders=True).load().entries] == ["a", "b"]
    FORMS["edf"](folder / "2024/a", *trace())
    assert "2023/a.fhr and 2024/a.edf" in refusal(subfolders=True)


@pytest.mark.slow
def test_data_check_describes_a_folder(ward, cli):
    ward(["a", "b", "c"], "record,pH,hie", "a,7.1,yes", "b,7.3,no", "c,,maybe")
    check = ("data", "check", "dataset=folder", "dataset.path=ward")
    status, output, _ = cli(*check)
    assert status == 0
    assert ["ph715", "pH", "<", "7.15", "1", "1", "1"] in [line.split() for line in output.splitlines()]
    assert "Fields       hie, pH (2)" in output
    status, _, error = cli(*check, "target=column", "target.column=hie")
    assert (status, "maybe  in record c" in error) == (2, True)
    assert "dataset.rate=0.0: it should be" in cli(*check, "dataset.rate=0")[2]


@pytest.mark.usefixtures("no_figures")
@pytest.mark.slow
def test_an_export_gives_the_same_run_as_the_database(real_data, ward, workspace, monkeypatch):
    ids, copy = [str(number) for number in range(1001, 1031)], workspace / "data" / real_data.name
    copy.mkdir(parents=True)
    records = [ctgexp.read(real_data / name) for name in ids]
    folder = ward([], "record,pH", *(f"{record.id},{record.meta['pH']}" for record in records))
    for record in records:
        rows = zip(np.arange(len(record.fhr)) / 4, record.fhr.tolist(), record.uc.tolist(), strict=True)
        (folder / f"{record.id}.csv").write_text("t,FHR,UC\n" + "".join(f"{t},{f},{u}\n" for t, f, u in rows))
        for suffix in (".hea", ".dat"):
            shutil.copyfile(real_data / f"{record.id}{suffix}", copy / f"{record.id}{suffix}")
    monkeypatch.setenv("CTGEXP_DATA", str(copy.parent))
    for name, dataset in (("a", ["dataset=ctu_uhb"]), ("b", ["dataset=folder", "dataset.path=ward"])):
        monkeypatch.setenv("CTGEXP_CACHE", str(workspace / f"cache-{name}"))
        ctgexp.run(*dataset, "model=decision_tree", "target=ph720", "cv.folds=2", f"output={name}")
    assert (workspace / "a/predictions.csv").read_text() == (workspace / "b/predictions.csv").read_text()


def test_text_in_an_input_is_refused_and_never_imputed(ward, cli):
    ward("abc", "record,pH,parity", "a,7.0,1", "b,7.3,two", "c,7.3,")
    settings = "dataset=folder", "dataset.path=ward", "model=svm", "encoder.fields=[parity]"
    status, _, error = cli(*settings, "window.minutes=0.1", "window.end_minutes=0")
    assert (status, error.splitlines()[1:]) == (2, ["  b  two"])
