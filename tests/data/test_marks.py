from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ctgexp.analysis.raters import load_raters
from ctgexp.data.marks import read_marks
from ctgexp.errors import InputError
from ctgexp.system.storage import write_csv


def table(text, name="t.csv"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def graded(*grades):
    return table("record;rater;grade\n" + "".join(f"r{n};A;{grade}\n" for n, grade in enumerate(grades)))


@pytest.mark.parametrize(
    ("grades", "adverse", "calls"),
    [
        (["Normal", "SUSPICIOUS ", "pathological"], None, [0, 0, 1]),
        (["normal", "suspicious", "pathological"], "Suspicious", [0, 1, 1]),
        (["reassuring", "Non-reassuring"], None, [0, 1]),
        (["Category I", "II", "category 3"], None, [0, 0, 1]),
        (["no", "Yes", "1", "FALSE"], None, [0, 1, 1, 0]),
        ([1, "2,0", 3], None, [0, 0, 1]),
        ([1, 2, 3, 4, 5], None, [0, 0, 0, 1, 1]),
        ([1, 2, 10], 2, [0, 1, 1]),
        ([-1, 1], None, [0, 1]),
    ],
)
def test_words_numbers_and_answers_become_calls(grades, adverse, calls):
    assert load_raters(graded(*grades), adverse).calls["A"].tolist() == calls


@pytest.mark.parametrize(
    ("grades", "message"),
    [
        (["normal", "suspicious", "pathalogical"], "'pathalogical', first in t.csv, row 4"),
        (["normal", "pathological", 2], "not on one scale"),
        (["yes", 2, 3], "yes and no stand among other numbers"),
        ([-1, 1, 2, 3], "-1 seems to mean that there is no grade"),
        (["green", "amber"], "order of the grades amber, green is unknown"),
        (["normal", "normal"], "every grade is normal"),
        (["", "n/a"], "holds no grades"),
    ],
)
def test_grades_that_would_have_to_be_guessed_are_refused(grades, message):
    with pytest.raises(InputError, match=message):
        load_raters(graded(*grades))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("record,rater,grade,format\na,A,normal,2", "format 2, and this ctgexp reads up to 1"),
        ("record,kind,start_s,end_s,format\na,contraction,1,9,2", "format 2"),
        ("record,rater,grade\na,,normal", "row 2, record a: it names no rater"),
        ("record,rater,grade\n,A,normal\nb,A,suspicious", "row 2: it has values, but no record"),
        ("record,rater,opinion\na,A,normal", "--grade-column"),
        ("record,pH,apgar5\na,7.1,9", "A table of grades has record, rater and grade"),
        ("record,kind,start,end\na,contraction,1,2", "in seconds"),
        ("record,kind,start_s,end_s\na,decel,1,9", "its kind is 'decel'"),
        ("record,kind,start_s,end_s\na,contraction,9,1", "the start first"),
        ("record,kind,type,start_s,end_s\na,deceleration,lat,1,9", "its type is 'lat'"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(text, message):
    with pytest.raises(InputError, match=f"(?s)^anna/t.csv.*{message}"):
        read_marks([table(text, "anna/t.csv")])


def test_long_and_wide_tables_and_frames_say_the_same():
    long = table("record,rater,grade\n007,A,1\n007,B,2\n8.0,a,3\n8,B,\n007,A,3")
    wide = pd.DataFrame({"record": ["007", "8"], "A": [1, 3], "B": [2, None], "note": "seen"})
    first, second = (read_marks([source]) for source in (long, wide))
    pd.testing.assert_frame_equal(first.grades.table, second.grades.table)
    assert first.grades.table.loc["007"].tolist() == [1, 2]
    assert first.notes == ["Rows that repeat a rater's reading of a record: 1. The first one counts."]


def test_the_published_layout_takes_the_worst_step_of_the_first_reading():
    titles = "rec_id,expert_id,eval_step1,eval_step2,eval_step3,eval_step4\n"
    path = table(titles + "1001,1,1,2,-1,3\n1001,1,3,3,3,3\n1002,1,-1,-1,-1,3\n1003,1,7,1,3,1")
    marks = read_marks([path])
    assert marks.grades.table["1"].to_dict() == {"1001": 1, "1003": 2}
    assert "count as no grade: 1." in marks.notes[0]
    assert read_marks([path], "eval_step2").grades.table["1"].to_dict() == {"1001": 1, "1003": 0}
    with pytest.raises(InputError, match="only the coding of"):
        read_marks([path], "eval_step4")


@pytest.mark.slow
@given(
    st.text("=+-@'ab1", min_size=1, max_size=5).map(lambda text: text + "é"),
    st.text(',;"\n\t ab', max_size=9),
)
def test_what_was_escaped_for_a_spreadsheet_comes_back(name, note):
    row = {"record": name, "rater": name, "grade": "normal", "note": note, "format": 1}
    write_csv(Path("t.csv"), pd.DataFrame([row]))
    assert read_marks(["t.csv"]).grades.table.to_dict() == {name: {name: 0}}


def test_a_second_round_of_one_rater_is_another_rater():
    rounds = [table(f"record,rater,grade\na,anna,{grade}", f"round{grade}.csv") for grade in (1, 2)]
    assert read_marks([*rounds, rounds[0]]).grades.table.loc["a"].to_dict() == {
        "anna": 1,
        "anna (round2.csv)": 2,
    }
