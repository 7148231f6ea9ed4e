import json
import re
import subprocess
import sys
from io import StringIO

import numpy as np
import pandas as pd
import pytest
import wfdb
import yaml
from matplotlib.image import imread

import ctgexp
from ctgexp.data.simulator import simulate
from ctgexp.system.environment import conf_folder

TIME = np.arange(6000) / 4


def write(name, fhr):
    signals = np.stack([fhr, np.zeros_like(fhr)], axis=1)
    wfdb.wrsamp(
        name, 4, ["bpm", "nd"], ["FHR", "UC"], signals, fmt=["16"] * 2, adc_gain=[100] * 2, baseline=[0] * 2
    )
    return f"{name}.hea"


@pytest.fixture
def fhr():
    """Ten minutes lost, and a deceleration at 15 minutes."""
    dip = np.interp(TIME, [900, 910, 930, 945], [0, 40, 40, 0])
    return np.where(TIME < 600, 0, 140 + 4 * np.sin(TIME / 2) - dip).round(2)


def test_times_are_on_the_clock_of_the_recording(cli, fhr, workspace):
    status, out, _ = cli("inspect", write("a", fhr), "--json", "a.json", "--plot", "a.png")
    assert status == 0
    assert "1 mild variable" in out
    assert "No UC was recorded" in out
    (found,) = json.loads((workspace / "a.json").read_text(encoding="utf-8"))
    assert (found["record"], found["minutes"], found["signal_loss"]) == ("a", 25, 0.4)
    assert found["fhr_mean"] == pytest.approx(fhr[fhr > 0].mean())
    (event,) = found["events"]
    assert (event["kind"], event["type"]) == ("deceleration", "variable")
    assert (event["start_s"], event["end_s"]) == pytest.approx((900, 945), abs=3)
    readings = [[s[key] for key in ("start_s", "variability", "jsog_level")] for s in found["segments"]]
    assert readings == [[0, None, None], [600, "moderate", 2], [1200, "moderate", 1]]
    assert imread("a.png").std() > 0.05


def inspected(cli, workspace, file, *flags):
    status, out, _ = cli("inspect", file, "--json", "a.json", *flags)
    assert status == 0
    return out, json.loads((workspace / "a.json").read_bytes())[0]


def test_false_signal_is_reported_and_drawn_and_is_no_deceleration(cli, workspace):
    record = simulate(4, maternal=True).record
    fhr = simulate(4).record.fhr[:6000].copy()
    fhr[2800:3280] = record.mhr[2800:3280]
    columns = np.nan_to_num(np.stack([TIME, fhr, record.uc[:6000], record.mhr[:6000]], axis=1))
    np.savetxt("a.csv", columns, "%g", ",", header="seconds,FHR,UC,MHR", comments="")
    out, found = inspected(cli, workspace, "a.csv", "--plot", "a.svg")
    assert [pytest.approx({"start_s": 700, "end_s": 820}, abs=10)] == found["false_signal"]
    assert not [e for e in found["events"] if e["kind"] == "deceleration" and 700 < e["peak_s"] < 820]
    assert found["mhr_mean"] == pytest.approx(record.mhr[:6000].mean())
    assert re.search(r"Maternal rate: median \d+ bpm.*False signal, removed: .*11\.7–13\.", out, re.S)
    assert "removed as false" in (workspace / "a.svg").read_text(encoding="utf-8")


def test_the_console_and_the_plot_name_the_scale_and_the_same_lower_bound(cli, fhr, workspace):
    out, found = inspected(cli, workspace, write("a", fhr), "--plot", "a.svg")
    assert re.search(r"JSOG level.*FIGO.*\n10–20 .* at least 2 ", out, re.S)  # no UC times its deceleration
    assert "JSOG level at least 2" in (workspace / "a.svg").read_text(encoding="utf-8")
    assert found["segments"][1]["jsog_at_least"]


def test_the_little_that_is_left_of_a_segment_is_described(cli, fhr, workspace):
    fhr = np.where(TIME < 1200, fhr - np.interp(TIME, [1160, 1200], [0, 48]) * (fhr > 0), 0)
    out, found = inspected(cli, workspace, write("a", np.where(abs(TIME - 1250) < 50, 92, fhr)))
    assert found["segments"][2]["baseline"] is None
    assert re.search("Note: .*1.7 min.* near 92 bpm", out)


def test_the_records_that_were_understated(cli, real_data, workspace):
    out, found = inspected(cli, workspace, str(real_data / "1001.hea"))
    assert re.search(r"near 9\d bpm", out.partition("70–80")[2])
    out, found = inspected(cli, workspace, str(real_data / "2046.hea"))
    assert "UC is unusable" in out
    assert any(abs(span["start_s"] - 19 * 60) < 120 for span in found["uc_unusable"])


@pytest.mark.slow
def test_it_does_not_import_torch(fhr):
    code = "import sys; from ctgexp.cli.main import main; sys.exit(main() or 'torch' in sys.modules)"
    command = [sys.executable, "-c", code, "inspect", write("a", fhr), "--plot", "a.svg"]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_bad_files_do_not_lose_the_others(cli, fhr, workspace):
    files = "gone.hea", write("a", fhr), write("silent", 0 * fhr), write("b", fhr[-40:])
    status, _, error = cli("inspect", *files, "--json", "all.json", "--plot", "all.pdf")
    assert status == 2
    assert re.search(r"2 of 4 files.*gone\.hea.*silent\.hea", error, re.S)
    assert [found["record"] for found in json.loads((workspace / "all.json").read_bytes())] == ["a", "b"]
    assert b"/Count 3" in (workspace / "all.pdf").read_bytes()  # 25 minutes take two pages


def test_each_record_gets_a_picture_of_its_own(cli, fhr, workspace):
    write("a", fhr)
    np.savetxt("a.csv", np.stack([TIME, fhr], axis=1), "%g", ",", header="seconds,FHR", comments="")
    assert cli("inspect", "a.hea", "a.dat", "a.csv", "--plot", "plots/x.svg")[0] == 0
    assert {path.name for path in (workspace / "plots").iterdir()} == {"x-a.svg", "x-a-2.svg"}


@pytest.mark.slow
def test_a_long_recording_gets_a4_pages_of_twenty_minutes(cli, fhr, workspace):
    assert cli("inspect", write("a", np.tile(fhr, 2)), "--plot", "a.pdf")[0] == 0
    sizes = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]", (workspace / "a.pdf").read_bytes())
    np.testing.assert_allclose(np.array(sizes, dtype=float) / 72 * 25.4, [[297, 210]] * 3)


@pytest.mark.slow
def test_a_folder_gets_a_summary_and_the_table_that_python_gives(cli, fhr, workspace):
    for number in range(6):
        write(f"r{number}", np.where(fhr > 0, fhr - 9 * number, 0))
    (workspace / "outcomes.csv").write_text("record,pH\nr0,7.2\n", encoding="utf-8")
    for _ in range(2):  # the second time, the folder holds the table too
        status, out, _ = cli("inspect", ".", "--csv", "table.csv", "--last", "12")
        assert status == 0
    assert re.search(
        r"6 recordings, the last 12 min.*Baseline \(bpm\) +11[78] .*at some time: r5\n", out, re.S
    )
    assert "JSOG level" not in out
    table = pd.read_csv("table.csv")
    assert table.pop("file").tolist() == [f"r{number}.hea" for number in range(6)]
    assert table["baseline_bpm"].tolist() == pytest.approx(140 - 9 * np.arange(6), abs=1)
    pd.testing.assert_frame_equal(
        table, pd.read_csv(StringIO(ctgexp.parameters(".", last=12).to_csv(index=False)))
    )
    assert cli("inspect", ".", "--details")[1].count("JSOG level") == 6


def test_another_table_gives_other_levels(cli, fhr, workspace):
    content = yaml.safe_load((conf_folder() / "encoder/jsog.yaml").read_text(encoding="utf-8"))
    content["table"]["moderate"]["normal"] = [4, 4, 5, 5, 5, 5, 5, 5]
    (workspace / "mine.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    cli("inspect", write("a", fhr), "--jsog-table", "mine.yaml", "--json", "a.json")
    segments = json.loads((workspace / "a.json").read_bytes())[0]["segments"]
    assert [segment["jsog_level"] for segment in segments] == [None, 5, 4]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--plot", "a.docx"), ".png, .svg, .pdf"),
        (("--json", "a.hea"), "one of the recordings"),
        (("--csv", "x.json", "--json", "x.json"), "also the file of --csv"),
        ((".", "--csv", "outcomes.csv"), "table of outcomes"),
        (("--last", "0"), "minutes above 0"),
        (("--last", "nan"), "minutes above 0"),
        (("--json", "a.dat/x.json"), "a.dat"),
        (("--jsog-table", "gone.yaml"), "gone.yaml cannot be read"),
        (("--jsog-table", "a.hea"), "--jsog-table a.hea"),
    ],
)
def test_bad_flags_are_refused_before_any_work(cli, fhr, flags, words):
    status, out, error = cli("inspect", write("a", fhr), *flags)
    assert (status, out) == (2, "")
    assert words in error
