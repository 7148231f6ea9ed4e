"""The one life cycle of a run: it is opened, does its work, concludes, and has its files kept."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from ctgexp.analysis.finished import RunKind
from ctgexp.config.compose import PER_ATTEMPT, Config
from ctgexp.config.live import Live, nodes_in, portable
from ctgexp.config.setup import output_folder
from ctgexp.errors import InputError, Outage, RunError
from ctgexp.evaluation.cross_validation import OnEpoch, Watcher
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.folds import Split
from ctgexp.evaluation.result import Result
from ctgexp.report.content import RunInfo
from ctgexp.runs import artifacts
from ctgexp.runs.attempt import Attempt, check_unchanged
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.output import write_output
from ctgexp.system.storage import write_yaml
from ctgexp.tracking import ownership
from ctgexp.tracking.charts import with_model_first
from ctgexp.tracking.tags import COMMAND_TAG, PARENT_TAG, TRIAL_TAG, experiment_name, notice_tags, provenance
from ctgexp.tracking.untracked import Untracked
from ctgexp.types import Notice

if TYPE_CHECKING:
    from ctgexp.tracking.run import TrackedRun


@dataclass(frozen=True)
class OpenRun:
    attempt: Attempt
    tracker: "TrackedRun | Untracked"
    work: Path  # for unfinished work; it outlives the run only if that can be resumed
    kind: RunKind

    @property
    def artifacts(self) -> Path:
        """What is in here when the run ends is kept with it, and copied to `output`."""
        return self.work / "artifacts"

    def location(self, artifact: str) -> str | None:
        """Say where a user will find an artifact."""
        if isinstance(self.tracker, Untracked):
            return None
        output = output_folder(self.attempt.config.get("output"))
        return str(output / artifact) if output else self.tracker.location(artifact)

    def fold_watcher(self, notices: Sequence[Notice]) -> Watcher:
        """Tracks each fold as a child run, with its learning curves."""

        def watch(split: Split, run: Callable[[OnEpoch], FoldResult]) -> FoldResult:
            with self.tracker.child(split.name, "fold", notice_tags(notices)) as child:
                child.log_params({"repeat": split.repeat, "fold": split.fold})
                fold = run(child.log_history)
                child.log_history(fold.history)
                child.log_metrics(fold.metrics)
            return fold

        return watch

    def describe(self, result: Result) -> RunInfo:
        config = portable(self.attempt.config)
        return RunInfo(
            self.tracker.id, str(config["name"]), config, provenance(result.testbed), result, self.kind
        )

    def conclude(self, result: Result, *, report: bool = True) -> RunInfo:
        """Log the metrics and notices, and write the summary, the predictions and the report."""
        self.tracker.log_metrics(with_model_first(result.metrics))
        self.tracker.set_tags(notice_tags(result.notices))
        info = replace(self.describe(result), report=self.location("report.html") if report else None)
        if self.attempt.track:
            artifacts.write_artifacts(self.artifacts, info)
        return info


@contextmanager
def open_run(
    attempt: Attempt, tags: Mapping[str, str], notices: Sequence[Notice], kind: RunKind = "training"
) -> Iterator[OpenRun]:
    """The run ends FINISHED, FAILED or KILLED as the block does. `notices` choose its MLflow experiment."""
    name, tags = str(attempt.config["name"]), {**tags, **attempt.tags}
    if not attempt.track:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder, guarded():
            yield OpenRun(attempt, Untracked(name), Path(folder), kind)
        return
    tracker = _carried_on(attempt.earlier, tags) if attempt.earlier else None
    tracker = tracker or attempt.store.start_run(experiment_name(notices), name, "run", tags)
    run = OpenRun(attempt, tracker, work_folder(tracker), kind)
    try:
        with _sole_owner(tracker), tracker.reopen() if attempt.earlier else tracker, guarded():
            log_config(tracker, attempt.config)
            shutil.rmtree(run.artifacts, ignore_errors=True)
            yield run
            if run.artifacts.is_dir():
                tracker.log_folder(run.artifacts)
            if TRIAL_TAG not in tags and (output := output_folder(attempt.config.get("output"))):
                write_output(run.artifacts, output)
    except BaseException as error:
        _after_failure(run, tags, error)
        raise
    shutil.rmtree(run.work, ignore_errors=True)  # Windows and NFS keep files that are still open


def work_folder(run: "TrackedRun") -> Path:
    return ownership.work_folder(run.id)


def log_config(run: "TrackedRun", config: Config) -> None:
    with TemporaryDirectory() as folder:
        write_yaml(Path(folder) / "config.yaml", portable(config))
        run.log_folder(Path(folder))
    run.log_params({key: value for key, value in config.items() if key not in PER_ATTEMPT})


def _carried_on(earlier: "TrackedRun", tags: Mapping[str, str]) -> "TrackedRun":
    if "ctgexp.fingerprint.data" in earlier.tags:
        check_unchanged(earlier, tags)
    else:  # a sweep's job that failed before it had read its data
        earlier.set_tags(tags)
    work = work_folder(earlier)
    lost = "" if work.is_dir() else f" Nothing of it is left in {work.parent}, so it starts over."
    console.note(f"Resuming {earlier.name} ({earlier.id}).{lost}")
    return earlier


def _after_failure(run: OpenRun, tags: Mapping[str, str], error: BaseException) -> None:
    """Drop work that nothing will take up again, or else say how to carry on."""
    own_fault = isinstance(error, Exception) and not isinstance(error, Outage)
    would_recur = own_fault and isinstance(error, InputError | RunError)
    if COMMAND_TAG in tags or (TRIAL_TAG in tags and own_fault):
        shutil.rmtree(run.work, ignore_errors=True)
    elif PARENT_TAG not in tags and not would_recur:
        resume = f"resume={run.tracker.id[:12]}"
        live = any(isinstance(node, Live) for node in nodes_in(run.attempt.config))
        how = f'add "{resume}" to the same call' if live else f"ctgexp {resume}"
        error.add_note(f"What it finished is kept. To carry on: {how}")


@contextmanager
def _sole_owner(run: "TrackedRun") -> Iterator[None]:
    """Lock a run. The system lets go of the lock when its process dies, however it dies."""
    try:
        lock = FileLock(work_folder(run) / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{run.name} ({run.id}) is still running. Wait for it, or stop it first.") from None
    with lock:
        yield
