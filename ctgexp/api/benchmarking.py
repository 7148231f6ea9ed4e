"""Ranking a method on the frozen tasks."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.references import index
from ctgexp.analysis.standing import standing
from ctgexp.api.evaluation import evaluate, evaluate_predictions
from ctgexp.api.results import RunResult, _Shown, finished_runs
from ctgexp.config.overrides import group_of, key_of, values_by_key
from ctgexp.data.readers.options import DEFAULTS
from ctgexp.data.readers.record_tables.record_rows import scan_rows
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError, list_problems, name_choices
from ctgexp.evaluation.tasks import tasks
from ctgexp.report.standing import standing_remarks, standing_table, standing_title
from ctgexp.system import console
from ctgexp.system.parallel import sharing_workers
from ctgexp.system.storage import FORMAT
from ctgexp.tracking.references import task_labels

_OF_THE_TASK = ("dataset", "cohort", "target", "cv")


class Benchmark(_Shown):
    """What `benchmark` returns.

    Attributes
    ----------
    tasks : DataFrame
        One row a task: ``run_id``, ``auc`` with its 95% interval, and ``rank`` among ``of`` models.
    pairs : DataFrame
        One row a task and ``reference``: ``delta``, your AUC minus its, with ``low``, ``high`` and ``p``,
        which is corrected for the number of references (Holm).
    content : dict
        The same, as ``ctgexp benchmark --json`` writes it.
    """

    def __init__(self, found: Sequence[dict[str, Any]]) -> None:
        self.content = {"format": FORMAT, "tasks": list(found)}
        self.tasks = pd.DataFrame(found).drop(columns=["pairs", "notices"])
        self.pairs = pd.DataFrame({"task": each["task"], **pair} for each in found for pair in each["pairs"])
        self._blocks = [
            (standing_title(each), standing_remarks(each), standing_table(each)) for each in found
        ]


@sharing_workers()
def benchmark(
    model: Any = None,
    *overrides: str,
    config_dir: str | Path | None = None,
    clean: Any = None,
    encoder: Any = None,
    track: bool = True,
) -> Benchmark:
    """Run a method on the CTU-UHB tasks, and rank it against the reference predictions that ctgexp ships.

    Parameters
    ----------
    model
        Anything that `evaluate` takes. Or predictions that were made elsewhere, as a DataFrame or file with
        the columns ``task``, ``record``, ``repeat`` and ``score``, or as a dict from task to table. Or a list
        of finished runs on the tasks.
    *overrides
        Hydra overrides of the method. ``task=NAME``, or ``task=A,B``, chooses among the tasks.
    config_dir, clean, encoder, track
        As for `evaluate`.

    Returns
    -------
    Benchmark

    Examples
    --------
    >>> from sklearn.ensemble import ExtraTreesClassifier
    >>> ctgexp.benchmark(ExtraTreesClassifier(), "encoder=clinical", "window=last_hour")  # doctest: +SKIP
    """
    if isinstance(model, str) and "=" in model and not Path(model).exists():
        model, overrides = None, (model, *overrides)
    chosen, settings = _chosen(overrides)
    output = settings and values_by_key(settings).get("output")
    settings = [text for text in settings if key_of(text) != "output"]

    def of_task(task: str) -> list[str]:
        return [*settings, f"task={task}", *([f"output={Path(output, task)}"] if output else [])]

    results: Iterator[RunResult | FinishedRun]
    if isinstance(model, list | tuple):
        if overrides:
            raise InputError(f"{overrides[0]}: finished runs are ranked as they are. Leave it out.")
        results = iter(finished_runs(model))
    elif isinstance(model, pd.DataFrame | Mapping | str | Path):
        tables = _by_task(model, chosen)
        named = [f"name={Path(model).stem}"] if isinstance(model, str | Path) else []
        results = (
            evaluate_predictions(rows, *named, *of_task(task), track=track) for task, rows in tables.items()
        )
    else:
        objects: dict[str, Any] = {
            "config_dir": config_dir,
            "clean": clean,
            "encoder": encoder,
            "track": track,
        }
        results = (evaluate(model, *of_task(task), **objects) for task in chosen or _ranked_tasks())
    return Benchmark([_standing(run._finished if isinstance(run, RunResult) else run) for run in results])


def _ranked_tasks() -> list[str]:
    return [task for task in tasks() if index(task)]


def _chosen(overrides: Sequence[str]) -> tuple[list[str], list[str]]:
    """Split overrides into the tasks that they choose, and the settings of the method."""
    for text in overrides:
        if not isinstance(text, str):
            raise InputError(
                f'{text!r} is no override. Give each as its own text, such as "window=last_hour".'
            )
        if group_of(text) in _OF_THE_TASK:
            raise InputError(
                f"{text} would take the run out of its task. Leave it out, or use `ctgexp compare`."
            )
        if key_of(text) == "resume":
            raise InputError(f"{text}: resume the run alone, and then rank it with `ctgexp benchmark RUN`.")
    chosen = [name.strip() for name in values_by_key(overrides).get("task", "").split(",") if name]
    return _checked(chosen), [text for text in overrides if key_of(text) != "task"]


def _checked(names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in _ranked_tasks():
            raise InputError(
                f"task={name}: no such task has references. {name_choices(name, _ranked_tasks())}"
            )
    return list(dict.fromkeys(names))


def _by_task(source: Any, chosen: Sequence[str]) -> dict[str, Any]:
    """Split outside predictions by task."""
    if isinstance(source, str | Path):
        raw = scan_rows(source, DEFAULTS)
        if problems := [f"{row.where}: {row.problem}" for row in raw.rows if row.problem]:
            raise InputError(f"{raw.name}: correct these\n{list_problems(problems)}")
        source = pd.DataFrame([row.cells for row in raw.rows], columns=raw.titles)
    if isinstance(source, pd.DataFrame):
        if column := next((title for title in source if title_key(str(title)) == "task"), None):
            source = dict(iter(source.groupby(source[column].astype(str).str.strip(), sort=False)))
        elif len(chosen) == 1:
            source = {chosen[0]: source}
        else:
            raise InputError(
                "the predictions have no column task. Add it, or name their one task with task=NAME."
            )
    if missing := [task for task in chosen if task not in source]:
        raise InputError(f"task={missing[0]}: the predictions are only for {', '.join(source)}.")
    return {task: source[task] for task in _checked(chosen or list(source))}


def _standing(run: FinishedRun) -> dict[str, Any]:
    if (name := run.summary.get("task")) not in _ranked_tasks():
        raise InputError(
            f"{run.name} is on no task that has references: its records, outcome or folds differ. Run it "
            f"with task={_ranked_tasks()[0]} or another, on the whole data (`ctgexp data fetch`), and with "
            "no preset that changes them."
        )
    task, labels = tasks()[name], run.predictions.drop_duplicates("record").set_index("record")["label"]
    whole = task.stored and len(labels) == len(task.stored["records"].split())
    console.note(f"{name}: AUC {run.metrics['auc']:.3f} (run {run.id[:8]})")
    return standing(run, task, labels if whole else task_labels(name))
