"""The work that a launcher carries to another process.

Doing a job twice is harmless: it finds its earlier run by its key, and goes on with it or reads its result.
That is what lets a sweep be started again, and a cluster requeue a job.
"""

import gc
import os
import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ctgexp.config.compose import Config, plain
from ctgexp.errors import InputError, Outage, RunError
from ctgexp.report.scorecard import with_interval
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import log_config
from ctgexp.runs.train import train
from ctgexp.system import console
from ctgexp.system.environment import cache_folder
from ctgexp.system.interrupts import guarded
from ctgexp.system.output import write_output
from ctgexp.tracking.finished import read_run
from ctgexp.tracking.run import TrackedRun
from ctgexp.tracking.store import Store
from ctgexp.tracking.tags import PARENT_TAG

JOB_TAG = "ctgexp.job"


@dataclass(frozen=True)
class Outcome:
    name: str
    text: str
    run_id: str | None = None
    failed: bool = False
    bad_input: bool = False

    def show(self) -> None:
        if self.failed:
            console.warn(f"{self.name} failed: {self.text}")
        else:
            console.say(f"{self.name}  {self.text}")


@dataclass(frozen=True)
class Plan:
    key: str  # the same whenever this job is done, and no other job's in the sweep
    changes: Config  # top-level keys that replace those of the composed config


@dataclass(frozen=True)
class Job(ABC):
    """A task function for Hydra's launchers."""

    parent: str
    plans: Mapping[int, Plan]  # by Hydra's job number

    def __call__(self, composed: DictConfig) -> Outcome:
        plan = self.plans[HydraConfig.get().job.num]
        config = plain(composed) | {"resume": None} | plan.changes
        if "SLURM_JOB_ID" in os.environ:  # without cgroups, torch would take every core of the node
            os.environ.setdefault("OMP_NUM_THREADS", os.environ.get("SLURM_CPUS_PER_TASK", "1"))
        with guarded(), _one_at_a_time(f"{self.parent}-{plan.key}", str(config["name"])):
            if (parent := Store(create=False).get(self.parent)) is None:
                raise RunError(
                    "a job cannot find its sweep. Give every machine the same MLFLOW_TRACKING_URI."
                )
            earlier = parent.children({JOB_TAG: plan.key})
            tags = {PARENT_TAG: parent.id, JOB_TAG: plan.key} | self.tags(plan)
            attempt = Attempt(config, tags, earlier[0] if earlier else None)
            outcome = self._outcome(attempt, plan)
            if outcome.failed and not parent.children({JOB_TAG: plan.key}):
                _track_refusal(parent, attempt, outcome)
        gc.collect()  # a Trainer and its module refer to each other, and hold the weights
        outcome.show()
        return outcome

    @abstractmethod
    def run(self, attempt: Attempt, plan: Plan) -> Outcome: ...

    def tags(self, plan: Plan) -> dict[str, str]:
        return {}

    def _outcome(self, attempt: Attempt, plan: Plan) -> Outcome:
        try:
            with guarded():
                return self.run(attempt, plan)
        except Outage:
            raise
        except Exception as error:
            known = isinstance(error, InputError | RunError)
            if not known:
                console.note(traceback.format_exc())
            text = str(error) if known else f"{type(error).__name__}: {error}"
            return Outcome(attempt.config["name"], text, failed=True, bad_input=isinstance(error, InputError))


class WholeRun(Job):
    """A run with its report and model, as the command line would make it."""

    def run(self, attempt: Attempt, plan: Plan) -> Outcome:
        earlier, output = attempt.earlier, attempt.config["output"]
        if earlier and earlier.status == "FINISHED":
            summary = read_run(earlier).summary
            if output:
                with earlier.artifact("") as folder:
                    write_output(folder, Path(output).expanduser())
        else:
            summary = train(attempt, quiet=True).summary
        return Outcome(summary["name"], f"AUC {with_interval(summary['metrics'], 'auc')}", summary["run_id"])


def _track_refusal(parent: TrackedRun, attempt: Attempt, outcome: Outcome) -> None:
    """Show a job that failed before its run began under the sweep, with the reason."""
    with suppress(RunError), parent.child(outcome.name, "run", attempt.tags) as run:
        log_config(run, attempt.config)
        raise RunError(outcome.text)


@contextmanager
def _one_at_a_time(key: str, name: str) -> Iterator[None]:
    """Lock a job: a worker can outlive the sweep that started it, and still be at it."""
    lock = FileLock(cache_folder() / "locks" / f"{key}.lock")
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        console.note(f"Waiting for another process, which is still running {name}.")
        held = lock.acquire()
    with held:
        yield
