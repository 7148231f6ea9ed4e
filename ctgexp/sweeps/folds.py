"""One run, whose folds and repeats are the jobs of a Hydra launcher.

A job leaves its fold in the run's folder of unfinished work, and never touches the store. The command that
began the run reads the folds back as a resumed run would, and alone tracks them.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from filelock import FileLock
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ctgexp.config.compose import PER_ATTEMPT, Config, only_resumes
from ctgexp.config.setup import build_setup
from ctgexp.errors import InputError, Outage, RunError, list_problems
from ctgexp.evaluation.fold_result import read_fold
from ctgexp.evaluation.testbed import Testbed
from ctgexp.report.run_report import print_result
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import OpenRun
from ctgexp.runs.train import checked_testbed, fold_plan, train
from ctgexp.sweeps.jobs import Outcome
from ctgexp.sweeps.multirun import LostJobs, Multirun
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import usable_cores


@dataclass(frozen=True)
class FoldJob:
    """A task function for Hydra's launchers. Doing it twice is harmless."""

    config: Config
    work: Path
    positions: Sequence[int]  # of the splits, by Hydra's job number
    fingerprints: tuple[str, str]  # of the data and the folds

    def __call__(self, composed: DictConfig) -> Outcome:
        os.environ.setdefault("OMP_NUM_THREADS", str(usable_cores()))
        if not self.work.is_dir():
            raise Outage(f"a job cannot find {self.work}. Give every machine the same shared CTGEXP_CACHE.")
        with guarded():
            setup = build_setup(self.config)
            testbed = checked_testbed(setup, setup.load())
            if _fingerprints(testbed) != self.fingerprints:
                raise Outage("a job found other records or outcomes. Give every machine the same data.")
            split = testbed.splits[self.positions[HydraConfig.get().job.num]]
            try:
                with FileLock(self.work / f"{split.name}.lock"):  # a job can outlive the command that sent it
                    fold_plan(setup, testbed, self.work).run_fold(split)
                outcome = Outcome(split.name, "is done")
            except Outage:
                raise
            except (InputError, RunError) as error:  # the other folds go on, and are kept
                outcome = Outcome(
                    split.name, str(error), failed=True, bad_input=isinstance(error, InputError)
                )
        outcome.show()
        return outcome


def run_spread(multirun: Multirun) -> None:
    if multirun.axes:
        raise InputError(f"{multirun.axes[0].text} makes several runs. Add -m.")
    config = multirun.compose([])
    if only_resumes([text for text in multirun.fixed if not text.lstrip("+~").startswith("hydra")]):
        config = {key: config[key] for key in PER_ATTEMPT}
    launch = partial(_launch_missing_folds, multirun)
    concluded = train(Attempt.of(config), trains_here=not multirun.on_cluster, before_folds=launch)
    print_result(concluded)


def _launch_missing_folds(multirun: Multirun, testbed: Testbed, run: OpenRun) -> None:
    missing = [
        i for i, split in enumerate(testbed.splits) if not read_fold(testbed, split, run.work / split.name)
    ]
    if not missing:
        return
    console.note(f"Starting {len(missing)} of {len(testbed.splits)} folds.")
    multirun.limit_workers(len(missing))
    job = FoldJob(run.attempt.config | {"output": None}, run.work, missing, _fingerprints(testbed))
    try:
        outcomes = multirun.launch(job, [[]] * len(missing), 0)
    except LostJobs as error:
        raise Outage(str(error)) from error  # no fault of the settings, so the run is worth resuming
    if failures := [outcome for outcome in outcomes if outcome.failed]:
        kind = InputError if all(failure.bad_input for failure in failures) else RunError
        reasons = list_problems([f"{failure.name}  {failure.text}" for failure in failures])
        raise kind(f"{len(failures)} of {len(testbed.splits)} folds failed\n{reasons}")


def _fingerprints(testbed: Testbed) -> tuple[str, str]:
    return testbed.cohort.fingerprint, testbed.folds_fingerprint
