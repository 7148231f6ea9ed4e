import errno
import os
import signal
from pathlib import Path

import pytest
from filelock import FileLock

import ctgexp
from ctgexp.learners.neural.classifier import Classifier
from ctgexp.learners.neural.loop import EpochModule
from ctgexp.runs.lifecycle import work_folder
from ctgexp.tracking.store import Store
from tests.helpers import TINY
from tests.processes import run_until_killed

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cold_cache"), pytest.mark.usefixtures("no_figures")]
SMALL = *TINY, "image_size=12", "model.members=1"


def watch_epochs(monkeypatch, act=lambda count: None):
    """The epochs that are trained from now on. `act` is called with their count as each ends."""
    epochs, original = [], EpochModule.on_train_epoch_end

    def on_train_epoch_end(self):
        original(self)
        epochs.append(self.current_epoch)
        act(len(epochs))

    monkeypatch.setattr(EpochModule, "on_train_epoch_end", on_train_epoch_end)
    return epochs


def statuses(name):
    run = Store().find(name, finished=False)
    return [run.status, *(fold.status for fold in reversed(run.children()))]


def test_a_run_killed_in_its_third_fold_resumes_to_the_same_predictions(cli, monkeypatch):
    settings = *SMALL, "cv.folds=3", "trainer.max_epochs=3", "model.network.dropout=0.2", "model.patience=5"
    ctgexp.run(*settings, "output=calm")
    run_until_killed(8, *settings, "name=killed")
    assert statuses("killed") == ["RUNNING", "FINISHED", "FINISHED", "RUNNING"]

    epochs = watch_epochs(monkeypatch)
    assert cli("resume=latest", "output=resumed")[0] == 0
    assert epochs == [1, 2]
    assert Path("resumed/predictions.csv").read_text() == Path("calm/predictions.csv").read_text()
    assert statuses("killed") == ["FINISHED"] * 4
    store = Store()
    last_fold = store.find("killed").children()[0]
    assert [m.step for m in store.client.get_metric_history(last_fold.id, "train_loss")] == [1, 2, 3]
    assert not list(Path("cache/unfinished").iterdir())
    assert "has finished" in cli("resume=killed")[2]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_its_fold_as_killed(cli, monkeypatch, number):
    before = signal.signal(number, signal.default_int_handler)  # a test runner may have it ignored
    watch_epochs(monkeypatch, lambda count: count == 2 and os.kill(os.getpid(), number))
    status, _, error = cli(*SMALL, f"name={number.name}")
    assert signal.signal(number, before) is signal.default_int_handler
    assert (status, statuses(number.name)) == (1, ["KILLED", "FINISHED", "KILLED"])
    assert "ctgexp resume=" in error


def test_a_full_disk_fails_the_run_and_resuming_guards_what_was_kept(cli, monkeypatch):
    def fill_disk(count):
        if count == 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "last.ckpt")

    settings = *SMALL, "trainer.max_epochs=2", "name=full"
    epochs = watch_epochs(monkeypatch, fill_disk)
    status, _, error = cli(*settings)
    assert (status, statuses("full")) == (1, ["FAILED", "FINISHED", "FAILED"])
    assert "error: the disk is full, so last.ckpt cannot be written" in error

    status, _, error = cli(*settings, "model.lr=0.5", "resume=full")
    assert (status, "model.lr: was 0.003, is now 0.5" in error) == (2, True)
    store = Store()
    run = store.find("full", finished=False)
    with FileLock(work_folder(run) / "lock"):
        assert "still running" in cli("resume=full")[2]
    fingerprint = run.tags["ctgexp.fingerprint.data"]
    run.set_tags({"ctgexp.fingerprint.data": "of other records"})
    assert "have changed" in cli("resume=full")[2]
    run.set_tags({"ctgexp.fingerprint.data": fingerprint})

    for path in (*work_folder(run).rglob("*.npz"), *work_folder(run).rglob("*.ckpt")):
        path.write_bytes(path.read_bytes()[:200])
    status, _, error = cli(*settings, f"resume={run.id[:10]}")
    assert (status, epochs[4:], statuses("full")) == (0, [0, 1, 0, 1], ["FINISHED"] * 3)
    assert "ctgexp.error" not in run.tags


def test_an_exception_fails_the_run(monkeypatch):
    monkeypatch.setattr(Classifier, "fit", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ctgexp.run(*SMALL, "name=broken")
    assert statuses("broken") == ["FAILED", "FAILED"]
