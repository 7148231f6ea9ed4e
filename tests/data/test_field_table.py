import contextlib
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ctgexp import InputError
from ctgexp.data.fields import field_name, parse_field
from ctgexp.data.readers.options import ReadOptions
from ctgexp.data.readers.record_tables.field_table import read_fields
from ctgexp.data.readers.record_tables.score_table import read_scores

FIELDS = {
    "007": {"pH": 7.14, "gestational_weeks": 39 + 3 / 7, "patient": "01", "Outcome": "Azidose"},
    "Zoë": {"pH": None, "gestational_weeks": 39.4, "patient": "1", "Outcome": "none"},
}
TABLE = "record,pH,gestational_weeks,patient,Outcome\n007,7.14,39+3,01,Azidose\nZoë,,39.4,1,none\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ",").replace("\n", ";\n\n"), "cp1252"),
        (TABLE.replace(",,", ",n/a,").replace(",", "  "), "utf-8-sig"),
        ("Births by record\n\n" + TABLE.replace("\n007", '\n,,weeks,,\n="007"') + ",,,,\n", "utf-8"),
        (TABLE.replace("record,pH,gestational_weeks,patient", "File,Cord PH,GA (weeks),Patient ID"), "utf-8"),
        (TABLE.replace("007", "007.csv").replace("ë", "e\u0308"), "utf-8"),
    ],
)
def test_every_form_gives_the_same_fields(text, encoding, workspace):
    (workspace / "t.csv").write_bytes(text.encode(encoding))
    assert read_fields("t.csv") == FIELDS


def test_an_assumed_code_page_is_never_silent(workspace, capsys):
    (workspace / "t.csv").write_text("record,patient\na,Лусо", encoding="cp1251")
    read_fields("t.csv")
    assert "read as cp1252" in capsys.readouterr().err
    assert read_fields("t.csv", ReadOptions(encoding="cp1251")) == {"a": {"patient": "Лусо"}}


def test_one_patient_has_one_name_however_it_is_stored(workspace):
    (workspace / "t.csv").write_bytes("record,patient\na,Zoë\nb,Zoe\u0308\n".encode() + b"c,Zo\xeb")
    assert {meta["patient"] for meta in read_fields("t.csv").values()} == {"Zoë"}


def test_a_workbook_keeps_the_zeros_that_it_shows():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Births")
    for row in (
        TABLE.splitlines()[0].split(","),
        [7, 7.14, "39+3", "01", "Azidose"],
        ["Zoë", None, 39.4, 1, "none"],
    ):
        sheet.append(row)
    sheet["A2"].number_format = "000"
    book.save("t.xlsx")
    assert read_fields("t.xlsx") == FIELDS


def test_every_problem_is_listed_at_once(workspace):
    rows = ["record,pH,apgar5,age", "a,714,8.5,30", "b,7.1,9,n/a", ",7.2,9,30", "b,7.1,9,999", "c,7,1,9,30"]
    (workspace / "t.csv").write_text("\n".join(rows))
    with pytest.raises(InputError) as error:
        read_fields("t.csv")
    expected = ["row 2, record a: pH is '714'", "apgar5 is '8.5'", "row 4: it has values, but no record"]
    expected += ["maternal_age is '999'", "row 6, record c: it has 5 cells", "b is a duplicate, in rows 3, 5"]
    assert all(text in line for text, line in zip(expected, str(error.value).splitlines()[1:], strict=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,pH\na,7.1", "it begins name, pH"),
        ("record,pH", "no row"),
        ("record,pH,PH\na,7,7", "both hold pH"),
    ],
)
def test_a_table_without_sound_titles_is_refused(text, cause, workspace):
    (workspace / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_fields("t.csv")


@pytest.mark.parametrize("text", ["39+3", "39 + 3", "39w3d", "39 weeks 3 days", "39 3/7", "39+3/7"])
def test_weeks_and_days(text):
    assert parse_field("gestational_weeks", text) == 39 + 3 / 7


@pytest.mark.parametrize("text", ["39+7", "276", "term", "-39"])
def test_impossible_weeks(text):
    with pytest.raises(InputError, match=r"39\+3"):
        parse_field("gestational_weeks", text)


IDS = {"1001", "1002", "1003"}
SETTING = ReadOptions(spelling="setting")


def fields_of(text, ids=(), options=SETTING):
    Path("t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return read_fields("t.csv", options, ids)


@pytest.mark.parametrize(
    ("text", "needs_ids"),
    [
        ("Record number,pH|1001,7.14|1002,7.0|1003,7.2", False),
        ("Cord pH;CTG record no|7,14;1001|7,0;1002|7,2;1003", True),
        (",1001,1002,1003|pH,7.14,7.0,7.2|Apgar5,8,8,9", False),
        ("record,1001,1002,1003|pH,7.14,7.0,7.2", False),
        ("rec_id,pH|1001,7.14|1002,7.0|1003,7.2", False),
        (",pH,Apgar5|1001,7.14,8|1002,7.0,8|1003,7.2,9", False),
        ("record,pH|-,-|1001,7.14|1002,7.0|1003,7.2", False),
        ('Fall,pH|1001.0,7.14|"1,002",7.0|\uff11003,7.2', True),
        (",Fall,pH|0,1001,7.14|1,1002,7.0|2,1003,7.2", True),
        ("id,pH,Fall|1,7.14,1001.csv|2,7.0,1002.csv|3,7.2,1003.csv", True),
    ],
)
def test_the_column_of_ids_is_found(text, needs_ids):
    for ids in [IDS] if needs_ids else [IDS, ()]:
        found = {name: meta["pH"] for name, meta in fields_of(text, ids).items()}
        assert found == {"1001": 7.14, "1002": 7.0, "1003": 7.2}


def test_two_columns_that_name_the_files_need_a_choice():
    text = "baby,twin,pH|1001,1002,7.14|1002,1001,7.0"
    with pytest.raises(InputError, match=r"baby, twin.*dataset\.id_column="):
        fields_of(text, IDS)
    for choice in ("Twin", 2):
        assert fields_of(text, IDS, ReadOptions(id_column=choice))["1001"]["pH"] == 7
    with pytest.raises(InputError, match="It has 3: baby, twin, pH"):
        fields_of(text, IDS, ReadOptions(id_column="case"))


def test_row_numbers_name_the_files_only_if_they_fit_exactly():
    with pytest.raises(InputError, match=r"dataset\.id_column="):
        fields_of(",pH|0,7.0|1,7.1|2,7.2|3,7.3", {"1", "2", "3", "4"})
    assert fields_of("no,pH|1,7.0|2,7.1", {"1", "2"})["2"] == {"pH": 7.1}
    assert list(fields_of("record,parity|a,1|b,0", {"1"})) == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "weights", "warns"),
    [
        ("record;pH;weight|a;7,14;2.660|b;7,2;980", [2660, 980], True),
        ("record;pH;weight|a;7,14;2,660|b;7,2;0,98", [2.66, 0.98], False),
        ('record,pH,weight|a,7.14,"2,660"|b,7.2,980', [2660, 980], False),
        ("record,pH,weight|a,7.14,2.660|b,7.2,0.980", [2.66, 0.98], False),
        ("record;pH;weight|a;7,14;2 660|b;7,2;1.980,5", [2660, 1980.5], False),
    ],
)
def test_the_table_tells_thousands_from_decimals(text, weights, warns, capsys):
    assert [meta["weight"] for meta in fields_of(text).values()] == weights
    assert ("2.660 is read as 2660" in capsys.readouterr().err) == warns


def test_what_a_spreadsheet_may_have_done_to_numbers_is_named(capsys):
    fields_of("record,weight,patient|a,2.660,1.00234E+11|b,980,1.00234E+11")
    warnings = capsys.readouterr().err
    assert "2.660 is not read as thousands, although it stands beside 980" in warnings
    assert "rounded the patient ids" in warnings


def test_scores_are_read_by_the_same_rules(capsys):
    def scores(text):
        Path("p.csv").write_text(text.replace("|", "\n"))
        return {row.source.record: row.scores[0] for row in read_scores("p.csv", 2, IDS).rows}

    assert scores("case;score|1001.0;1.159,5|1002.0;-0,25") == {"1001": 1159.5, "1002": -0.25}
    assert scores("record;score|1001;1,000|1002;0,125") == {"1001": 1, "1002": 0.125}
    assert not capsys.readouterr().err
    scores("record;score|1001;3,616|1002;980")
    assert "under score, 3,616 is not read as thousands" in capsys.readouterr().err


def test_nothing_is_guessed():
    assert field_name("pH (venous)") == "pH (venous)"
    assert [parse_field("dose", text) for text in ("2,66", "2,660", "0,660")] == [2.66, "2,660", 0.66]
    assert (parse_field("pH", "7,145"), parse_field("diabetes", "Yes")) == (7.145, 1)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.integers(0, len(TABLE)), st.integers(0, 9), st.text(',;"\n\t+.079e\0é\u0663', max_size=6))
def test_a_damaged_table_is_read_or_refused(workspace, at, length, text):
    (workspace / "t.csv").write_text(TABLE[:at] + text + TABLE[at + length :], encoding="utf-8")
    with contextlib.suppress(InputError):
        assert all(6 < (meta.get("pH") or 7) < 8 for meta in read_fields("t.csv").values())
