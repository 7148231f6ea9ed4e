"""What a finished search shows: on the console, in its parent run, and in its files."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import optuna
import pandas as pd
from optuna.importance import FanovaImportanceEvaluator, get_param_importances

from ctgexp.data.cohort import Cohort
from ctgexp.report.search_report import SearchResult, print_search, write_search
from ctgexp.runs.attempt import stored_config
from ctgexp.system import console
from ctgexp.system.output import write_output
from ctgexp.system.storage import write_yaml
from ctgexp.tracking.finished import read_run
from ctgexp.tracking.run import TrackedRun
from ctgexp.tracking.tags import description_tag, notice_tags
from ctgexp.types import Notice


def conclude(
    study: optuna.Study,
    parent: TrackedRun,
    refit: TrackedRun,
    metric: str,
    notices: Sequence[Notice],
    output: Path | None,
    searched: Cohort,
) -> None:
    best, finished = study.best_trial, read_run(refit)
    # The best trial may have warnings that the others lack, such as an input from after birth.
    texts = {notice.tag: notice.text for notice in notices} | finished.summary["notices"]
    notices = [Notice(tag, text) for tag, text in texts.items()]
    if (looks := len(study.user_attrs["scored"])) > 1:
        text = f"The held-out test records have now scored {looks} trials of this study. Report the last."
        notices = [*notices, Notice("rescored", text)]
    result = SearchResult(
        name=study.study_name,
        metric=metric,
        maximize=study.direction is optuna.study.StudyDirection.MAXIMIZE,
        trials=pd.DataFrame([_row(trial) for trial in study.trials]),
        best=best.number,
        point=best.params,
        importances=_importances(study),
        refit=finished,
        notices=notices,
    )
    parent.log_metrics(result.metrics)
    description = description_tag([*(notice.text for notice in notices), *result.statements])
    tags = {"ctgexp.best_trial": str(best.number), "ctgexp.best_run": refit.id}
    parent.set_tags(notice_tags(notices) | tags | description)
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        # By these, a later run of this config knows which of its test records the trials have seen.
        seen = {
            "study": study.study_name,
            "digests": " ".join(sorted(e.digest[:8] for e in searched.entries)),
        }
        write_yaml(folder / "best.yaml", stored_config(refit) | {"output": None, "searched": seen})
        write_search(folder, result)
        parent.log_folder(folder)
        if output:
            write_output(folder, output, add=True)  # to the files of the refitted run
    print_search(result)
    for title, name in (("Report", "search.html"), ("Config", "best.yaml")):
        console.say(f"{title}  {output / name if output else parent.location(name)}")
    console.say(f"Model   {refit.id}  (the run {refit.name})")
    console.say(f"Sweep   {parent.id}  (browse it with `ctgexp ui`)")


def _row(trial: optuna.trial.FrozenTrial) -> dict[str, object]:
    state = {"COMPLETE": "finished", "FAIL": "failed"}.get(trial.state.name, trial.state.name.lower())
    row = {
        "trial": trial.number,
        "state": state,
        "value": float("nan") if trial.value is None else trial.value,
    }
    point = {key: "null" if value is None else value for key, value in sorted(trial.params.items())}
    return row | point | {key: trial.user_attrs.get(key, "") for key in ("run_id", "error")}


def _importances(study: optuna.Study) -> dict[str, float]:
    """Estimate the importance of the settings that every finished trial had, once their scores vary."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return get_param_importances(study, evaluator=FanovaImportanceEvaluator(n_trees=32, seed=0))
    except (ValueError, RuntimeError):
        return {}
