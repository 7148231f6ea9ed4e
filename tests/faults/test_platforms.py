"""What differs on Windows and in a SLURM job, as far as it can be shown on any system."""

import io
import os
import signal
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from submitit.core.job_environment import SignalHandler

from ctgexp.cli.commands import ui
from ctgexp.cli.main import main
from ctgexp.learners.neural.loop import EpochModule
from ctgexp.sweeps import study
from ctgexp.system import console
from tests.helpers import TINY

WINDOWS = SimpleNamespace(platform="win32", executable=sys.executable)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.slow
def test_redirected_output_spells_out_what_its_encoding_lacks(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", file := io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    console.say("pH ≥ 7.15")
    console.show_table(["≤ 7.05"], [["胎"]])
    assert file.errors == "strict"  # a caller's stream is left as it is
    assert main(["data", "check", "dataset=simulated", "dataset.records=4"]) == 0
    print("from a library: ≥")
    text = file.buffer.getvalue().decode(encoding)
    assert all(part in text for part in ("pH >= 7.15", "<= 7.05", "\\u80ce", "4 records", "library: >="))


def test_on_windows_the_interface_gets_its_arguments_whole(cli, monkeypatch):
    monkeypatch.setattr(ui, "sys", WINDOWS)
    monkeypatch.setattr(ui, "subprocess", Mock(call=(call := Mock(return_value=3))))
    monkeypatch.setattr(os, "execv", None)
    monkeypatch.setenv("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    status, _, error = cli("ui", "--port", 0)
    assert (status, "ended with status 3" in error) == (1, True)
    assert "--log-level warning" in call.call_args.args[0]


def test_on_windows_a_journal_needs_no_symbolic_link(monkeypatch):
    monkeypatch.setattr(study, "sys", WINDOWS)
    monkeypatch.setattr(os, "symlink", Mock(side_effect=OSError("A required privilege is not held")))
    address = study.StudyAddress(study.StudyAddress.absolute("optuna.journal"), "any", None)
    with address.own("maximize", {}) as opened:
        opened.ask()
    assert address.trial(0).number == 0


@pytest.mark.parametrize(("under_submitit", "status"), [(True, 0), (False, 1)])
@pytest.mark.slow
def test_sigterm_stops_training_unless_submitit_is_to_requeue_it(
    cli, monkeypatch, no_figures, under_submitit, status
):
    monkeypatch.setattr(EpochModule, "on_train_batch_start", lambda *_: signal.raise_signal(signal.SIGTERM))
    handler = SignalHandler(None, None, None).bypass if under_submitit else signal.default_int_handler
    before = signal.signal(signal.SIGTERM, handler)
    try:
        assert cli(*TINY, "image_size=12", "name=terminated")[0] == status
        assert signal.getsignal(signal.SIGTERM) == handler
    finally:
        signal.signal(signal.SIGTERM, before)
