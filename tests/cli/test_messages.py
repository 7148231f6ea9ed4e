import os
import subprocess
import sys

import pytest

from ctgexp.learners.neural.classifier import Classifier
from ctgexp.system import console
from tests.helpers import TINY


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("model=capsnt", "Did you mean capsnet?"),
        ("encoder=gasv", "Did you mean gasf?"),
        ("augment=null", "augment=null: there is no such augment"),
        ("model.lrr=1", "Did you mean model.lr?"),
        ("modle=capsnet", "Did you mean model?"),
        ("trainer.max_epoch=1", "Did you mean max_epochs?"),
        ("model.lr=-1", "model.lr=-1: it should be greater than 0"),
        ("model.lr=fast", "model.lr=fast"),
        ("encoder.scale=global", "'fixed' or 'window'"),
        ("encoder.low=300", "encoder.low=300"),
        ("encoder.size=4", "need 9 or more"),
        ("trainer.max_epochs=0", "trainer.max_epochs=0"),
        ("trainer.logger=true", "its own tracking"),
        ("cv.folds=1", "cv.folds=1"),
        ("cv.folds=30", "the rarest has only"),
        ("window.minutes=500", "longer than every recording"),
        ("model.lr=[", "is not an override"),
        ("capsnet", "key=value"),
        ("+epochs=1", "Did you mean trainer.max_epochs?"),
        ("++lr=1", "Did you mean model.lr?"),
        ("+modle.lr=1", "Did you mean model?"),
    ],
)
def test_bad_input_gets_one_message_before_any_training(cli, monkeypatch, override, message):
    monkeypatch.setattr(Classifier, "fit", None)
    status, _, error = cli(*TINY, override)
    assert (status, error.count("error: ")) == (2, 1)
    assert message in error


def test_a_trainer_that_takes_no_step_is_refused(cli):
    status, _, error = cli(*TINY, "image_size=12", "trainer.limit_train_batches=0")
    assert (status, "no epoch was trained" in error) == (2, True)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/", "a folder"),
        ("pipe", "a pipe"),
        ("pipe/c.json", "not a folder"),
        ("x" * 300, "cannot be written"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_first(cli, path, message):
    os.mkfifo("pipe")
    status, _, error = cli("compare", "--json", path)
    assert (status, message in error) == (2, True)


def test_help_names_the_choices_without_loading_a_heavy_library():
    code = "import sys, ctgexp.cli.main as m; m.main(['--help']); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert all(word in done.stdout for word in ("capsnet", "gasf", "ph715", "data", "ui"))
    assert not {"numpy", "torch", "mlflow", "hydra"} & set(done.stderr.split())


def test_data_check_counts_outcomes(cli):
    status, out, _ = cli("data", "check", "dataset=simulated", "dataset.records=12")
    assert status == 0
    assert all(text in out for text in ("12 records", "pH < 7.15", "Signal loss"))


def test_a_long_table_has_one_aligned_line_a_row(capsys):
    console.show_table(["Record", "Note"], [["[b]記録", "word " * 60], *[["r", ""]] * 300])
    lines = capsys.readouterr().out.strip("\n").splitlines()
    assert lines[:3] == [" Record    Note", f" [b]記録   {'word ' * 60}".rstrip(), " r"]
    assert len(lines) == 302


def test_a_narrow_table_wraps_between_words(capsys, monkeypatch):
    monkeypatch.setattr(console.out, "_width", 80)
    row = ["5", "552", "105", "0.776 (0.726–0.828)", "0.570", "0.612", "0.548"]
    console.show_table(["A rather long title"] * len(row), [row])
    shown = capsys.readouterr().out
    assert (row[3] in shown, max(map(len, shown.splitlines()))) == (True, 80)
