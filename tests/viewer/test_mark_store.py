"""Marks on disk."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ctgexp
from ctgexp.errors import InputError
from ctgexp.viewer import mark_store
from ctgexp.viewer.mark_store import Conflict, MarkStore
from ctgexp.viewer.marks import MarkedEvent, Marks
from tests.viewer.ward import DIP, labour, table, write_ward

NONE = Marks().revision
LATE = MarkedEvent(kind="deceleration", type="late", start_s=DIP[0], end_s=DIP[1] + 0.25)
GRADES = Path("marks/A/grades.csv")


def store(rater="A", **options):
    return MarkStore(Path("marks"), rater, **options)


def test_the_tables_have_their_stated_columns_and_tell_no_events_from_not_looked_at():
    saving = store()
    saving.save("007", Marks(grade="suspicious", note="=cmd()", events=(LATE,)), NONE, Path("x.csv"))
    saving.save("none", Marks(events_marked=True), NONE)
    saving.save("unseen", Marks(grade="normal"), NONE)
    first, *others = table("grades.csv")
    assert first | {"saved_at": ""} == {
        **{"record": "007", "rater": "A", "grade": "suspicious", "note": "'=cmd()", "events_marked": "true"},
        **{"from_reading": "false", "blind": "false", "saved_at": "", "file": "x.csv", "format": "1"},
    }
    assert [(row["grade"], row["events_marked"]) for row in others] == [("", "true"), ("normal", "false")]
    assert Path("marks/A/events.csv").read_text() == (
        "record,rater,kind,type,start_s,end_s,format\n007,A,deceleration,late,300.0,390.25,1\n"
    )


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(
    record=st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1)
    | st.sampled_from(["NA", "-1", "'a"]),
    note=st.text() | st.text("=+-@'\",\r\n\t\0 a"),
)
def test_any_id_and_note_come_back(record, note):
    folder, marks = Path(mkdtemp(dir=".")), Marks(note=note, events=(LATE,), events_marked=True)
    MarkStore(folder, "A").save(record, marks, NONE)
    assert MarkStore(folder, "A").get(record) == marks


def test_a_change_overwrites_only_what_it_has_seen():
    one, other = store(), store()
    saved = one.save("a", Marks(grade="normal"), NONE)
    with pytest.raises(Conflict) as refused:
        other.save("a", Marks(note="mine"), NONE)
    assert refused.value.saved == saved == other.save("a", saved, NONE)  # sent twice
    other.save("b", Marks(note="mine"), NONE)
    GRADES.write_text(GRADES.read_text().replace("normal", "pathological"))
    with pytest.raises(Conflict):
        one.save("a", Marks(), saved.revision)
    assert (one.get("a").grade, one.get("b").note) == ("pathological", "mine")


def test_servers_that_save_at_once_lose_nothing():
    def add(number):
        own = store()
        while True:
            seen = own.get("a")
            with suppress(Conflict):
                event = MarkedEvent(kind="contraction", start_s=number, end_s=99)
                return own.save("a", Marks(events=(*seen.events, event)), seen.revision)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(add, range(4)))
    assert [event.start_s for event in store().get("a").events] == [0, 1, 2, 3]


def test_a_save_that_dies_between_the_two_tables_is_finished_by_the_next_start(monkeypatch):
    marks, write = (
        Marks(grade="normal", events=(LATE,), events_marked=True, from_reading=True),
        mark_store.write_rows,
    )
    with monkeypatch.context() as patched:
        patched.setattr(
            mark_store, "write_rows", lambda path, rows: 1 / (path.name != GRADES.name) and write(path, rows)
        )
        with pytest.raises(ZeroDivisionError):
            store().save("a", marks, NONE)
    assert (len(table("events.csv")), GRADES.exists()) == (1, False)
    assert store().get("a") == marks
    assert {file.name for file in GRADES.parent.iterdir()} - {".lock"} == {"events.csv", "grades.csv"}


def test_a_table_from_a_spreadsheet_keeps_its_own_columns_and_other_records():
    GRADES.parent.mkdir(parents=True)
    GRADES.write_bytes(
        "\ufeffrecord,grade,events_marked,ward\r\na,normal,TRUE,Brno\r\nb,,FALSE,Praha\r\n,,,\r\n".encode()
    )
    opened = store()
    seen = opened.get("a")
    assert seen == Marks(grade="normal", events_marked=True)
    opened.save("a", Marks(grade="suspicious"), seen.revision)
    assert [(row["grade"], row["ward"]) for row in table("grades.csv")] == [
        ("suspicious", "Brno"),
        ("", "Praha"),
    ]


def test_tables_with_semicolons_decimal_commas_and_retyped_titles_are_read():
    GRADES.parent.mkdir(parents=True)
    GRADES.write_text("Record;Grade;From reading;format\na;normal;TRUE;1.0\n \n")
    GRADES.with_name("events.csv").write_text(
        "record;kind;type;start_s;end_s\na;deceleration;late;300;390,25\n"
    )
    assert store().get("a") == Marks(grade="normal", events=(LATE,), events_marked=True, from_reading=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,grade\na,normal\n", "no column record"),
        ("record,grade\na,fine\n", "record a: grade"),
        ("record,grade\na,normal\na,normal\n", "two rows for a"),
        ("record,grade\na,normal,x\n", "row 2"),
        ('record,grade\na,"normal\n', "cannot be read"),
        ("record,grade,format\na,normal,2\n", "Upgrade ctgexp"),
        ("", "no column record"),
    ],
)
def test_a_damaged_table_is_refused_and_left_alone(content, message):
    GRADES.parent.mkdir(parents=True)
    GRADES.write_text(content)
    with pytest.raises(InputError, match=message):
        store()
    assert GRADES.read_text() == content


@pytest.mark.parametrize("name", ["", "..", "a/b", "a\\b", "A.", "anna"])
def test_a_name_must_make_a_folder_of_its_own_on_any_system(name):
    store("Anna").save("a", Marks(grade="normal"), NONE)
    with pytest.raises(InputError, match="--rater"):
        store(name)


def test_marks_count_as_blind_only_if_every_change_was():
    saved = store(blind=True).save("a", Marks(grade="normal"), NONE)
    assert table("grades.csv")[0]["blind"] == "true"
    saved = store().save("a", Marks(grade="suspicious"), saved.revision)
    saved = store(blind=True).save("a", Marks(grade="normal"), saved.revision)
    assert table("grades.csv")[0]["blind"] == "false"
    store().save("a", Marks(events=(LATE,), from_reading=True), saved.revision)
    with pytest.raises(InputError, match="would show it"):
        store(blind=True)


@pytest.mark.slow
def test_the_grades_serve_as_outcomes_as_they_are():
    Path("ward").mkdir()
    grades = {
        "-1": "pathological",
        "007": "normal",
        "c": "suspicious",
        "d": None,
        "e": "pathological",
        "f": None,
    }
    for number, (name, grade) in enumerate(grades.items()):
        labour(12, 120 + number).to_csv(f"ward/{name}.csv", index=False)
        if name != "f":
            store().save(
                name, Marks(grade=grade, note='=1, "or"\n# 2;\t3' * number, events_marked=True), NONE
            )
    cohort = ctgexp.load_cohort(
        *("dataset=folder", "dataset.path=ward", f"dataset.outcomes={GRADES}", "dataset.skip_unmatched=true"),
        *("target=column", "target.column=grade", "target.positive=pathological"),
        "target.negative=[normal,suspicious]",
    )
    assert dict(zip(cohort.table["record"], cohort.table["label"], strict=True)) == {
        "-1": 1,
        "007": 0,
        "c": 0,
        "e": 1,
    }
    assert set(cohort.excluded) == {"d", "f"}


@pytest.mark.slow
def test_agreement_takes_the_folder_and_finds_its_recordings(cli):
    ward = write_ward(minutes=12).absolute()
    for rater in "AB":
        for name, grade in (("b2", "normal"), ("b9", "pathological"), ("b10", "suspicious")):
            store(rater).save(name, Marks(grade=grade, events=(LATE,)), NONE, ward / f"{name}.csv")
    assert cli("agreement", "marks", "--json", "found.json")[0] == 0
    pairs = json.loads(Path("found.json").read_text())["pairs"]
    assert (len(pairs), pairs[0]["a"], pairs[0]["b"], pairs[0]["kappa"]) == (3, "A", "B", 1)
