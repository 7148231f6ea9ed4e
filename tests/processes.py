"""The command line in a process of its own, which a test can kill at an exact point.

The processes are forked from one that has the libraries loaded, which saves ten seconds each.
"""

import itertools
import multiprocessing
import os
import signal
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["ctgexp.sweeps.search", "ctgexp.learners.neural.classifier", "torch._dynamo"]
)


def _command(arguments, environment, fatal_epoch):
    import ctgexp.runs.artifacts
    from ctgexp.cli.main import main
    from ctgexp.learners.neural.loop import EpochModule

    epochs, original = itertools.count(1), EpochModule.on_train_epoch_end

    def on_train_epoch_end(self):
        original(self)
        if next(epochs) == fatal_epoch:
            os.kill(os.getpid(), signal.SIGKILL)

    os.environ.clear()
    os.environ.update(environment)
    EpochModule.on_train_epoch_end = on_train_epoch_end
    ctgexp.runs.artifacts.write_report = lambda folder, run: None
    sys.exit(main(arguments))


def start(*arguments, fatal_epoch=None):
    process = _CONTEXT.Process(target=_command, args=(arguments, dict(os.environ), fatal_epoch))
    process.start()
    return process


def exit_status(process):
    process.join()
    return process.exitcode


def run_until_killed(epoch, *arguments):
    """SIGKILL comes as that epoch ends, before its checkpoint. Epochs count on over folds and trials."""
    assert exit_status(start(*arguments, fatal_epoch=epoch)) == -signal.SIGKILL
