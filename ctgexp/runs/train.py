"""A run that trains: from its config to its report and saved model."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ctgexp.config.compose import Config
from ctgexp.config.setup import Setup, build_setup
from ctgexp.data.cohort import Cohort
from ctgexp.evaluation.cross_validation import CrossValidation, cross_validate
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.result import combine_folds
from ctgexp.evaluation.testbed import Testbed, for_training, prepare_testbed
from ctgexp.inference.saving import save_model
from ctgexp.report.content import RunInfo
from ctgexp.report.run_report import print_result
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import OpenRun, open_run
from ctgexp.runs.notices import testbed_notices
from ctgexp.runs.starting import start_notices, start_tags, starting_point
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import sharing_workers
from ctgexp.system.turns import one_thread_at_a_time
from ctgexp.tracking.tags import run_tags
from ctgexp.types import Notice


def run_experiment(config: Config) -> dict[str, Any]:
    """Train and evaluate, track the run, print its result, and return its summary."""
    attempt = Attempt.of(config)
    if "pretrain" in attempt.config:  # one that is resumed
        from ctgexp.runs.pretrain import pretrain

        return pretrain(attempt)
    concluded = train(attempt)
    print_result(concluded)
    return concluded.summary


@guarded()
@one_thread_at_a_time()
@sharing_workers()
def train(
    attempt: Attempt,
    *,
    quiet: bool = False,
    trains_here: bool = True,
    before_folds: Callable[[Testbed, OpenRun], None] | None = None,
) -> RunInfo:
    """Train and evaluate. `before_folds` may have the folds trained elsewhere, into the work folder."""
    setup = build_setup(attempt.config, trains_here=trains_here)
    attempt.connect()
    starting_point(setup)
    cohort = setup.load()
    notices = [*cohort.notices, *setup.notices]
    for notice in () if quiet else notices:
        console.warn(notice.text)
    testbed = checked_testbed(setup, cohort, cache=attempt.track)
    for notice in (*start_notices(setup, testbed), *testbed_notices(setup.config, testbed)):
        notices.append(notice)
        if not quiet:
            console.warn(notice.text)

    with open_run(attempt, training_tags(setup, testbed, notices), notices) as run:
        if before_folds:
            before_folds(testbed, run)
        result = combine_folds(testbed, list(run_folds(setup, testbed, run, notices)), notices)
        if attempt.track:
            of_saving = save_model(run.artifacts / "model", run.describe(result), setup.learner)
            result = replace(result, notices=[*result.notices, *of_saving])
        return run.conclude(result)


def checked_testbed(setup: Setup, cohort: Cohort, *, cache: bool = True) -> Testbed:
    starting_point(setup)
    testbed = prepare_testbed(cohort, setup.target, setup.pipeline, setup.protocol, cache=cache)
    for split in testbed.splits:
        setup.learner.check(testbed.sides(split)[0])
    pipeline, entries = testbed.pipeline, testbed.outcomes.entries
    encoders = setup.learner.precomputed(pipeline.encoders, testbed.layout, setup.accelerator)
    samples = for_training(
        testbed.samples, cohort, entries, pipeline, encoders, setup.augment, setup.seed, cache=cache
    )
    return replace(testbed, samples=samples)


def training_tags(setup: Setup, testbed: Testbed, notices: Sequence[Notice]) -> dict[str, str]:
    chosen = {group: str(setup.config["choices"][group]) for group in ("model", "encoder")}
    return run_tags(testbed, notices, **chosen) | start_tags(setup)


def run_folds(
    setup: Setup, testbed: Testbed, run: OpenRun, notices: Sequence[Notice]
) -> Generator[FoldResult, None, None]:
    return cross_validate(fold_plan(setup, testbed, run.work, run.attempt.track), run.fold_watcher(notices))


def fold_plan(setup: Setup, testbed: Testbed, work: Path, saves_models: bool = True) -> CrossValidation:
    return CrossValidation(testbed, setup.learner, setup.seed, work, setup.trainer, saves_models)
