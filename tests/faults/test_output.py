"""`output=DIR` used twice."""

import base64
import json
from pathlib import Path

import pytest

from ctgexp.system.output import clear_output, write_output
from tests.helpers import SMALL

OUT = Path("out")


def tree(folder, files):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text if isinstance(text, str) else json.dumps(text))
    return Path(folder)


def names(folder=OUT):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*")}


@pytest.mark.slow
def test_a_second_run_replaces_the_first_and_nothing_else(cli, no_figures):
    tree(OUT, {"notes.txt": "mine", "model/notes.txt": "mine"})
    assert cli(*SMALL, "model=decision_tree", "cv.folds=3", "output=out")[0] == 0
    assert "model/fold-2" in names()
    for folder in ("out", "fresh"):
        assert cli(*SMALL, "model=decision_tree", f"output={folder}")[0] == 0
    assert names() == names(Path("fresh")) | {"notes.txt", "model/notes.txt"}


@pytest.mark.slow
def test_a_smaller_grid_leaves_nothing_of_a_larger_one(cli, no_figures):
    for seeds in ("1,2", "3"):
        assert cli("-m", *SMALL, "model=decision_tree", f"name=choice({seeds})", "output=out")[0] == 0
    assert {path.name for path in OUT.glob("[!.]*")} == {"0-3", "comparison.html", "comparison.json"}


def test_a_sweep_replaces_the_runs_of_an_earlier_sweep():
    run, comparison = tree("run", {"summary.json": ""}), tree("comparison", {"comparison.html": ""})
    write_output(run, OUT / "2-by-hand")
    for parts in (["0-a", "1-b"], ["0-c"]):
        clear_output(OUT, parts)
        for part in parts:
            write_output(run, OUT / part)
        write_output(comparison, OUT, add=True)
    assert names() == {"0-c", "0-c/summary.json", "comparison.html", "2-by-hand", "2-by-hand/summary.json"}


def test_the_files_of_the_first_release_are_recognised_without_a_list():
    run = {
        "summary.json": {"format": 1, "run_id": "abc", "predictions_fingerprint": "0"},
        "report.html": base64.b64encode(b"a curve").decode(),
        "figures/roc.png": "a curve",
        "model/model.json": {"format": 1, "members": 1},
        "model/fold-0/estimators.skops": "",
    }
    tree(OUT / "0-svm", run)
    tree(OUT, run | {"figures/mine.png": "a sketch", "comparison.json": {"runs": ["abc"], "pairs": []}})
    clear_output(OUT)
    assert names() == {"figures", "figures/mine.png"}


def test_nothing_of_another_program_or_outside_the_folder_is_removed():
    theirs = {"summary.json": {"accuracy": 1}, "predictions.csv": "", "config.yaml": ""}
    clear_output(tree(OUT, theirs))
    assert names() == set(theirs)

    beside = tree("beside", {"kept.txt": ""}).absolute()
    (OUT / "link").symlink_to(beside)
    listed = ["../beside/kept.txt", str(beside / "kept.txt"), "link/kept.txt"]
    clear_output(tree(OUT, {".ctgexp-output.json": {"format": 1, "files": listed, "parts": [".."]}}))
    assert names(beside) == {"kept.txt"}
