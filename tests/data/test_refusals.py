"""What cannot be read, or only by a guess, gets one message with the file, the cause and the way out."""

import zipfile
from argparse import ArgumentParser

import numpy as np
import pytest

import ctgexp
from ctgexp.cli.reading import add_reading_arguments, reader
from tests.data.forms import trace, write_edf, write_fhrma, write_matlab, write_wfdb, write_xlsx


def refusal(path, **options):
    with pytest.raises(ctgexp.InputError) as error:
        ctgexp.read(path, **options)
    return str(error.value)


@pytest.mark.parametrize(
    ("text", "named", "options", "fhr"),
    [
        ("FHR,UC|140,5|141,6", "rate=4", {"rate": 4}, [140, 141]),
        ("time,FHR|0,140|1,144", "time_unit='s'", {"time_unit": "s"}, [140, 141, 142, 143] + [144] * 4),
        ("sample,FHR|0,140|1,141", "rate=4", {"rate": 4}, [140, 141]),
        ("time,FHR|0,140|0.01,141", "time_unit=", {"time_unit": "s"}, [140]),
        ("t,FHR1,FHR2|0,140,120|.25,141,122", "twins", {"fhr_column": "fhr2"}, [120, 122]),
        ("t,FHR,TOCO,IUP|0,140,9,50|.25,141,9,60", "uc_column='TOCO'", {"uc_column": "none"}, [140, 141]),
        ("t,Puls|0,140|.25,141", "it has t, Puls", {"fhr_column": "Puls"}, [140, 141]),
        ("MHR|80|81", "fhr_column=", {"fhr_column": 1, "rate": 4}, [80, 81]),
        ("t,FHR|0,560|.25,564", "fhr_scale=4", {"fhr_scale": 4}, [140, 141]),
        ("140,5|139,6", "uc_column=2", {"fhr_column": 1, "uc_column": 2, "rate": 4}, [140, 139]),
        ("0,50,140|.25,50,141", "fhr_column=3", {"fhr_column": 3}, [140, 141]),
        ("t,FHR|0,140|.5,141|.25,142", "row 4", {"time_column": "none", "rate": 4}, [140, 141, 142]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(text, named, options, fhr, workspace):
    (workspace / "r.csv").write_text(text.replace("|", "\n"))
    assert named in refusal("r.csv")
    np.testing.assert_array_equal(ctgexp.read("r.csv", **options).fhr, fhr)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("t,FHR", "no samples"),
        pytest.param("140," * 4800, "Samples go down the rows", id="one long row"),
        pytest.param("hour,FHR" + "|9,140" * 900 + "|10,140" * 900, "too seldom", id="only hours"),
        ("Dear colleague,|here it is.", "no table of numbers"),
        ("\1\2\3\4" * 9, "not text"),
        ("LB,AC,FM,UC,ASTV,NSP|120,0,0,0,73,2|132,4,0,4,17,1", "table of features"),
        ("id,FHR,baseline value,accelerations|a,140,120,0|b,141,132,4", "table of features"),
        ("t,FHR|0,140||.25,high", "in row 4, FHR is 'high'"),
        ("t,FHR|0,140|.25,inf", "in row 3, FHR is 'inf'"),
        ("t,FHR|0,140|,141|.5,142", "in row 3, t is blank"),
        ("t,FHR|0,140|.25,141|Total,281", "in row 4, t is 'Total'"),
        ("n,t,FHR|,0,140|,.25,141|,.5,142|Total,.75,423", "in row 5, FHR is '423', the sum"),
        ("t,FHR|10:00:00,140|10:00:61,141", "in row 3"),
        ("t,FHR|0,140|0,140", "gives no rate"),
        ("t,FHR,UC|0,140,5,7|.25,141,5,7", "row 2 has 4 cells"),
        ("t FHR UC|0 140 7|.25 7", "row 3 has 2 cells"),
        ('t,FHR,note|0,140,|.25,141,"6 cm|.5,142,', "quotes do not pair up"),
        ("Time (s),FHR|0,140|250,141", "one sample every 250 s"),
        ("t,FHR|0,140|.25,141|.5,141|9e9,142", "the limit is 48 hours"),
        ("t,FHR|2024-01-01 0:00:00,140|2024-01-01 0:00:01,140|2024-01-04 0:00:02,140", "48 hours"),
    ],
)
def test_a_bad_table_gets_its_cause(text, cause, workspace):
    (workspace / "r.csv").write_text(text.replace("|", "\n"))
    message = refusal("r.csv")
    assert message.startswith("r.csv: ")
    assert cause in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 4 480", " 4 960", "is truncated: r.dat holds 480 samples, but the header declares 960"),
        (" 4 480", " 4 999999999999", "48 hours"),
        (" 4 480", " 0 480", "rate of 0 Hz"),
        ("r.dat", "other.dat", "names another file, other.dat"),
        ("r.dat", "../r.dat", "names another file"),
        ("r.dat", "file://r.dat", "names another file"),
        ("r 2", "r/2 2", "names other records"),
        ("r 2", "r 3", "declares 3 signals"),
        (" 16 ", " 17 ", "known format"),
        ("100(0)", "1(0)", "Check the gain"),
        ("FHR", "ECG", "it has ECG, UC"),
        ("# none", "#pH 71.4", "pH is '71.4'"),
    ],
)
def test_a_bad_header_gets_its_cause(old, new, cause, workspace):
    write_wfdb(workspace / "other", *trace())
    path, _ = write_wfdb(workspace / "r", *trace(), comment="# none")
    path.write_text(path.read_text().replace(old, new))
    assert cause in refusal(path)


def test_missing_and_cut_files_are_named(workspace):
    assert refusal("a/b.csv") == "a/b.csv: there is no such file."
    assert "a folder" in refusal(workspace)
    for name, lost in (("a", ".hea"), ("b", ".dat")):
        write_wfdb(workspace / name, *trace())[0].with_suffix(lost).unlink()
    assert "a.hea is missing" in refusal("a.dat")
    assert "b.dat is missing" in refusal("b")
    for path in write_fhrma(workspace / "r", *trace())[0], write_xlsx(workspace / "r.xlsx", {"a": [[1]]}):
        path.write_bytes(path.read_bytes()[:-99])
    assert "truncated" in refusal("r.fhr")
    assert "not a sound xlsx" in refusal("r.xlsx")


@pytest.mark.parametrize(("written", "named"), [(".fhrm", ".fhr"), (".fhr", ".fhrm")])
@pytest.mark.parametrize("samples", [480, 481])
def test_an_fhrma_file_under_the_other_extension(written, named, samples, workspace):
    wave = np.sin(np.arange(samples) / 30)
    path, _ = write_fhrma(workspace / "r", np.rint(140 + 9 * wave), np.rint(30 + 9 * wave), suffix=written)
    assert f"Rename it r{written}." in refusal(path.rename(path.with_suffix(named)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"model": "svm"}', "this JSON is not understood"),
        ('{"Puls": [140, 141], "n": 2}', "It has Puls"),
        ('{"fhr": [140, 141]}', "rate=4"),
        ('{"fhr": [140, 141], "ecg": {"fs": 1000}}', "rate=4"),
        ('{"fhr": [140, 141, 142], "uc": [1, 2], "fs": 4}', "uc has 2 values, and fhr 3"),
        ('{"fhr": [140, "high"], "fs": 4}', "fhr is 'high'"),
        ('{"fhr": [140, 141], "fhr": [150, 151]}', "'fhr' stands twice"),
        ('{"a": {"fhr": [140, 141]}, "b": {"fhr": [120, 121]}, "fs": 4}', "It has a.fhr, b.fhr"),
        ('{"fhr": [140, 141', "not sound JSON"),
        pytest.param("[" * 9999, "not sound JSON", id="deep"),
    ],
)
def test_bad_json_gets_its_cause(text, cause, workspace):
    (workspace / "r.json").write_text(text)
    assert cause in refusal("r.json")


def test_a_bad_matlab_file_gets_its_cause(workspace):
    fhr, uc = trace()
    assert "It has val1, val2" in refusal(write_matlab(workspace / "r", {"val": np.stack([fhr, uc])}))
    assert "twins" in refusal(write_matlab(workspace / "r", {"fhr": np.stack([fhr, fhr / 2]), "fs": 4}))
    path = write_matlab(workspace / "r", {"fhr": fhr, "fs": 4})
    path.write_bytes(path.read_bytes()[:999])
    assert "not a sound MATLAB file" in refusal(path)
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(600))
    assert "save(file, '-v7')" in refusal(path)


def test_no_damaged_byte_of_a_matlab_file_ends_the_process(workspace):
    path = write_matlab(workspace / "r", {"ctg": {"fhr": [140.0, 141], "id": "a"}, "fs": 4})
    whole, refused = path.read_bytes(), 0
    for at in range(128, len(whole)):
        for byte in (0, 8, 14):  # no type, the flag of complex numbers, and the type of a matrix
            path.write_bytes(whole[:at] + bytes([byte]) + whole[at + 1 :])
            try:
                ctgexp.read(path)
            except ctgexp.InputError:
                refused += 1
    assert refused > 100


def test_a_bad_edf_file_gets_its_cause(workspace):
    path, _ = write_edf(workspace / "r", *trace())
    whole = path.read_bytes()
    for content, cause in (
        (whole[:-100], "truncated"),
        (whole[:300], "not a sound EDF"),
        (b"time,FHR\n0,140", "it is not EDF"),
        (whole.replace(b"FHR", b"ECG"), "it has TOCO, ECG"),
        (whole.replace(b"16383.75", b"0       "), "not calibrated"),
    ):
        path.write_bytes(content)
        assert cause in refusal(path)


def test_edf_with_breaks_in_time_is_not_joined_up(workspace):
    from edfio import Edf, EdfAnnotation, EdfSignal

    channel = EdfSignal(np.array([140.0, 141] * 6), 4, label="FHR")
    content = Edf([channel], annotations=[EdfAnnotation(0, None, "start")]).to_bytes()
    (workspace / "r.edf").write_bytes(content)
    assert len(ctgexp.read("r.edf").fhr) == 12
    (workspace / "r.edf").write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+2\x14", b"+9\x14"))
    assert "breaks in time" in refusal("r.edf")


def test_one_endless_line_is_refused_before_it_is_cut_up(workspace):
    import tracemalloc

    (workspace / "r.csv").write_bytes(b"140," * 2_000_000)
    tracemalloc.start()
    message = refusal("r.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ("Samples go down the rows" in message, peak < 16e6) == (True, True)


def test_the_limits_hold(workspace):
    with (workspace / "large.csv").open("wb") as file:
        file.truncate(201_000_000)
    assert "201.0 MB, and the limit is 200 MB" in refusal("large.csv")
    with zipfile.ZipFile("packed.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.infolist()[0].file_size = 201_000_000
    assert "unpacked, it holds 201.0 MB" in refusal("packed.xlsx")
    (workspace / "long.txt").write_text("140\n" * 17_280)
    assert ctgexp.read("long.txt", rate=0.1).minutes == 48 * 60
    (workspace / "long.txt").write_text("140\n" * 17_281)
    assert "the limit is 48 hours" in refusal("long.txt", rate=0.1)
    (workspace / "long.txt").write_text("140\n" * 700_000 + "never reached")
    assert "the limit is 48 hours" in refusal("long.txt", rate=4)


def test_a_sheet_is_chosen_by_name_or_position():
    write_xlsx(
        "r.xlsx", {name: [["t", "FHR"], [0, fhr], [0.25, fhr]] for name, fhr in (("A", 120), ("B", 150))}
    )
    assert "sheet='A'" in refusal("r.xlsx")
    assert [ctgexp.read("r.xlsx", sheet=sheet).fhr[0] for sheet in ("b", 1)] == [150, 120]
    assert "Its sheets are: A, B" in refusal("r.xlsx", sheet="C")


def test_a_code_page_matters_only_for_names(workspace):
    (workspace / "r.csv").write_text("t;ЧСС\n0;140\n0,25;141", encoding="cp1251")
    assert "encoding=" in refusal("r.csv", fhr_column="ЧСС")
    assert ctgexp.read("r.csv", fhr_column="ЧСС", encoding="cp1251").fhr.tolist() == [140, 141]


@pytest.mark.parametrize("options", [{"rate": 0}, {"rate": "4"}, {"encoding": "zip"}, {"time_unit": "sec"}])
def test_a_bad_option_is_named(options):
    assert refusal("r.csv", **options).startswith(f"{next(iter(options))}=")
    assert "Did you mean rate?" in refusal("r.csv", rates=4)


def test_on_the_command_line_a_message_names_the_flag(workspace):
    (workspace / "r.csv").write_text("FHR\n140\n141")
    parser = ArgumentParser()
    add_reading_arguments(parser)
    with pytest.raises(ctgexp.InputError, match="--rate 4"):
        reader(parser.parse_args([]))("r.csv")
    assert len(reader(parser.parse_args(["--rate", "2"]))("r.csv").fhr) == 4
