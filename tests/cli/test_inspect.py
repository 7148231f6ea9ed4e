import json
import re

import numpy as np
import pytest
import wfdb
import yaml
from matplotlib.image import imread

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


def test_bad_files_do_not_lose_the_others(cli, fhr, workspace):
    files = "gone.hea", write("a", fhr), write("silent", 0 * fhr), write("b", fhr[-40:])
    status, _, error = cli("inspect", *files, "--json", "all.json", "--plot", "all.pdf")
    assert status == 2
    assert re.search(r"2 of 4 files.*gone\.hea.*silent\.hea", error, re.S)
    assert [found["record"] for found in json.loads((workspace / "all.json").read_bytes())] == ["a", "b"]
    assert b"/Count 2" in (workspace / "all.pdf").read_bytes()


def test_each_record_gets_a_picture_of_its_own(cli, fhr, workspace):
    assert cli("inspect", write("a", fhr), "a.hea", "--plot", "plots/x.svg")[0] == 0
    assert {path.name for path in (workspace / "plots").iterdir()} == {"x-a.svg", "x-a-2.svg"}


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
        (("--json", "a.dat/x.json"), "a.dat"),
        (("--jsog-table", "gone.yaml"), "gone.yaml cannot be read"),
        (("--jsog-table", "a.hea"), "--jsog-table a.hea"),
    ],
)
def test_bad_flags_are_refused_before_any_work(cli, fhr, flags, words):
    status, out, error = cli("inspect", write("a", fhr), *flags)
    assert (status, out) == (2, "")
    assert words in error
