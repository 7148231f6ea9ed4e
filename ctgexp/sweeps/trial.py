"""One trial of a search: cross-validation on the search records, which may be cut short after any fold."""

from collections.abc import Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass

import optuna
import pandas as pd
from optuna.trial import TrialState

from ctgexp.config.setup import build_setup
from ctgexp.data.cohort import Cohort
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.result import combine_folds
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.report.scorecard import TITLES
from ctgexp.report.search_report import describe
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.starting import start_notices
from ctgexp.runs.train import checked_testbed, run_folds, training_tags
from ctgexp.sweeps.jobs import Job, Outcome, Plan
from ctgexp.sweeps.study import StudyAddress
from ctgexp.tracking.tags import PRUNED_TAG, TRIAL_TAG
from ctgexp.types import Notice

STARTS = "starts"  # a trial's attribute: how often a process has taken it up
_NOTICE = Notice(
    "search", "A trial of a search. The best of many trials flatters: report the held-out test score."
)


@dataclass(frozen=True)
class Trial(Job):
    """A trial as a job. It tells the study its own result, which so outlives the sweep's process."""

    study: StudyAddress
    metric: str
    cohort: Cohort  # without the held-out test records. A trial never loads the data set itself

    def tags(self, plan: Plan) -> dict[str, str]:
        return {TRIAL_TAG: plan.key}

    def run(self, attempt: Attempt, plan: Plan) -> Outcome:
        trial = self.study.trial(int(plan.key))
        if trial.study.get_trials(deepcopy=False)[trial.number].state.is_finished():
            return Outcome(attempt.config["name"], "was finished by another process")
        trial.set_user_attr(STARTS, trial.user_attrs.get(STARTS, 0) + 1)
        setup = build_setup(attempt.config)
        testbed = checked_testbed(setup, self.cohort)
        notices = [*self.cohort.notices, *setup.notices, *start_notices(setup, testbed), _NOTICE]

        with open_run(attempt, training_tags(setup, testbed, notices), notices) as run:
            trial.set_user_attr("run_id", run.tracker.id)
            folds: list[FoldResult] = []
            with closing(run_folds(setup, testbed, run, notices)) as results:
                for fold in results:
                    folds.append(fold)
                    if len(folds) < len(testbed.splits) and self.should_prune(trial, folds):
                        break
            if pruned := len(folds) < len(testbed.splits):
                text = f"pruned after {len(folds)} of {len(testbed.splits)} folds"
                run.tracker.set_tags({PRUNED_TAG: text})
            else:
                result = combine_folds(testbed, folds, notices)
                run.conclude(result, report=False)
                value = measure(result.predictions)[self.metric]
                text = f"search {TITLES[self.metric]} {value:.3f}"
        trial.study.tell(
            trial, None if pruned else value, TrialState.PRUNED if pruned else TrialState.COMPLETE
        )
        return Outcome(setup.name, f"{text}  {describe(trial.params)}", run.tracker.id)

    def should_prune(self, trial: optuna.Trial, folds: Sequence[FoldResult]) -> bool:
        if len(folds) in trial.study.get_trials(deepcopy=False)[trial.number].intermediate_values:
            return False  # it passed this fold before it was interrupted
        trial.report(measure(pd.concat(fold.predictions for fold in folds))[self.metric], len(folds))
        return is_behind(trial)


def is_behind(trial: optuna.Trial) -> bool:
    """Ask the pruner about a trial's score over all its folds so far.

    Optuna's median pruner judges by the best step, as suits a learning curve. Here that would let one lucky
    first fold carry a trial to the end, so it is shown the newest score at every step.
    """
    if not isinstance(trial.study.pruner, optuna.pruners.PercentilePruner):
        return trial.should_prune()
    shown = deepcopy(trial.study.get_trials(deepcopy=False)[trial.number])
    scores = shown.intermediate_values
    shown.intermediate_values = dict.fromkeys(scores, scores[max(scores)])
    return bool(trial.study.pruner.prune(trial.study, shown))
