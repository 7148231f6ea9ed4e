"""A model's folder can leave the machine, whatever it was made of."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import ctgexp
from ctgexp.data.simulated import Simulated
from ctgexp.inference import own_files
from ctgexp.inference.ensemble import Ensemble
from ctgexp.inference.over_time import scores_over_time
from tests.helpers import SMALL, TINY

STEP = """
from dataclasses import dataclass, replace
from pathlib import Path

@dataclass(frozen=True)
class Shift:
    file: Path

    def __call__(self, record):
        return replace(record, fhr=record.fhr + float(self.file.read_text()))
"""


def test_a_file_that_a_users_step_names_travels_with_the_model(workspace, monkeypatch, no_figures):
    Path("my_shift.py").write_text(STEP)
    monkeypatch.syspath_prepend(workspace)
    (file := workspace / "shift.txt").write_text("7")
    step = f"+clean.steps.shift={{_target_:my_shift.Shift,file:'{file}'}}"
    run = ctgexp.evaluate(None, *SMALL, "model=svm", "encoder=clinical", step, "output=run")
    assert "a copy of shift.txt" in run.notices["own_files"]
    file.unlink()
    moved = Path(shutil.move("run/model", "elsewhere"))
    assert not any(str(workspace).encode() in path.read_bytes() for path in moved.rglob("*.*"))
    model, row = Ensemble(moved, trust_code=True), run.predictions.iloc[0]
    shutil.rmtree(moved / "files")
    scores = scores_over_time(model, Simulated().read, [(row["record"], (0, row["fold"]))], [0])
    assert scores[0, 0, 1] == pytest.approx(row["score"], abs=1e-9)
    with pytest.raises(ctgexp.InputError, match=r"lacks files/0/shift\.txt"):
        ctgexp.load_model(moved, trust_code=True)


def test_which_settings_count_as_paths(workspace, monkeypatch):
    monkeypatch.setattr(own_files, "_MOST_FILES", 1)
    for name in ("linear/a.txt", "many/a", "many/b", "table.csv"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(name)
    plain = ["linear", "/", "/group/signal", "", "x" * 5000, 3, None, str(workspace / "many")]
    named = [str(workspace / "linear"), "table.csv", str(workspace / "log.txt")]
    packed, notices = own_files.pack_files({"plain": plain, "named": named}, Path("model"))
    assert packed == {
        "plain": plain,
        "named": ["model://files/0/linear", "model://files/1/table.csv", "log.txt"],
    }
    assert [notice.tag for notice in notices] == ["own_files", "own_path"]
    folder, table, _ = own_files.unpack_files(packed, Path("model"))["named"]
    assert (Path(folder, "a.txt").read_text(), Path(table).read_text()) == ("linear/a.txt", "table.csv")
    with pytest.raises(ctgexp.InputError, match="it lacks"):
        own_files.unpack_files({"file": "model://files/../../table.csv"}, Path("model"))


def test_the_requirements_hold_only_what_pip_can_get(trained):
    lines = (trained / "svm/model/requirements.txt").read_text().splitlines()
    assert [line for line in lines if "ctgexp" in line and not line.startswith("#")] == []
    assert any("pip install PATH/TO/ctgexp -r requirements.txt" in line for line in lines)


@pytest.mark.parametrize(
    "model",
    [
        ("model=fhr_net", "model.members=2", "window.minutes=10", "window.count=2"),
        ("model=resnet", "model.pretrained=false", "model.freeze=all", "image_size=32", "augment=none"),
    ],
    ids=["signal-members-calibration", "frozen"],
)
@pytest.mark.slow
def test_a_saved_network_gives_its_runs_scores(model, no_figures):
    run = ctgexp.evaluate(None, *TINY, *model, "output=run")
    rows = pd.read_csv("run/predictions.csv")[::8]
    tests = [(row.record, (0, row.fold)) for row in rows.itertuples()]
    scores = scores_over_time(Ensemble(Path("run/model")), Simulated().read, tests, [0])
    assert scores[:, 0, 1] == pytest.approx(rows["score"].to_numpy(), abs=1e-5)
    assert run.predictions["score"].nunique() > 2
