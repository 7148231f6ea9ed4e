"""What is made from finished runs: a blend, and a timeline."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ctgexp.api.composing import compose
from ctgexp.api.results import RunResult, _Shown
from ctgexp.errors import InputError
from ctgexp.report.timeline import blocks, notices_of, overlay
from ctgexp.runs.blend import run_blend
from ctgexp.runs.timeline import Timeline, run_timeline
from ctgexp.system import console


def blend(*runs: RunResult | str | Path, dataset: Any = None, trust_code: bool = False) -> RunResult:
    """Average runs that met the same folds, with equal weights, as a tracked run with a saved model.

    Parameters
    ----------
    *runs
        Two or more results, or runs by their id, name or output folder. Among them may stand the overrides
        ``name=N`` and ``output=DIR``, and ``dataset.path=DIR`` if the records have moved.
    dataset
        The runs' records again, if they were given as a list of `Record` or another object.
    trust_code
        Allow the runs to name a data set or target from outside ctgexp, such as your own.

    Returns
    -------
    RunResult

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> runs = [ctgexp.evaluate(None, f"model={name}", *small) for name in ("svm", "decision_tree")]
    >>> both = ctgexp.blend(*runs, "name=both")
    >>> mean = (runs[0].predictions.score + runs[1].predictions.score) / 2
    >>> bool((both.predictions.score - mean).abs().max() < 1e-12)
    True
    """
    concluded = run_blend(_references(runs), trust_code=trust_code, dataset=_dataset_node(dataset))
    for notice in concluded.result.notices:
        console.warn(notice.text)
    return RunResult(concluded)


class TimelineResult(_Shown):
    """What `timeline` returns.

    Attributes
    ----------
    points : DataFrame
        One row a run and time: ``minutes_before``, ``records``, and ``auc`` with its 95% interval.
    alarms : DataFrame
        One row a run and threshold: ``false_alarm_rate``, ``sensitivity`` and ``median_lead_minutes``.
        ``threshold`` says whether it is a point on the test curve, or was fixed in training.
    scores : DataFrame
        One row a run, record, repeat and time.
    content : dict
        The content of ``timeline.json``, which also has the controls.
    report : str or None
        Where its ``report.html`` is. None with ``track=False``.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.content, self.scores, self.report = timeline.content, timeline.scores, timeline.report
        self.points, self.alarms = self._frame("points"), self._frame("alarms", "fixed_alarms")
        self._blocks = blocks(self.content)

    def _frame(self, *keys: str) -> pd.DataFrame:
        return pd.DataFrame(
            {"name": run["name"], "run_id": run["run_id"]} | row
            for run in self.content["runs"]
            for key in keys
            for row in run[key]
        )

    def plot(self) -> Figure:
        """Draw the runs over each other, with the first one's controls. Save it with ``savefig``."""
        return overlay(self.content)


def timeline(
    *runs: RunResult | str | Path,
    step: int = 5,
    minutes: int = 60,
    dataset: Any = None,
    trust_code: bool = False,
    track: bool = True,
) -> TimelineResult:
    """Measure how early each run's model tells adverse from normal births, and with how many false alarms.

    Each recording is cut at each time, and only then cleaned and scored, by the fold model that never saw it.

    Parameters
    ----------
    *runs
        Results, or runs by their id, name or output folder: trained, validated or blended. Among them may
        stand the overrides ``name=N`` and ``output=DIR``, and ``dataset.path=DIR`` if the records have moved.
    step
        The minutes between scores.
    minutes
        How far back from the last valid sample to go.
    dataset
        The runs' records again, if they were given as a list of `Record` or another object.
    trust_code
        Allow the runs to name code from outside ctgexp, such as your own encoder.
    track
        If false, nothing is kept.

    Returns
    -------
    TimelineResult

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> run = ctgexp.evaluate(None, "model=decision_tree", *small)
    >>> points = ctgexp.timeline(run, step=15, minutes=15, track=False).points
    >>> points.minutes_before.tolist(), bool(points.auc[0] == run.metrics["auc"])
    ([0, 15], True)
    """
    records = _dataset_node(dataset)
    found = run_timeline(
        _references(runs), step=step, minutes=minutes, trust_code=trust_code, dataset=records, track=track
    )
    for notice in notices_of(found.content):
        console.warn(notice.text)
    return TimelineResult(found)


def _references(runs: Sequence[Any]) -> list[str | Path]:
    for run in runs:
        if not isinstance(run, RunResult | str | Path):
            raise InputError(
                f"a {type(run).__name__} is no run. Give each result, id, name or folder on its own."
            )
        if isinstance(run, RunResult) and run.run_id is None:
            raise InputError(f"{run.name} was not tracked, so it has no model. Run it without track=False.")
    return [str(run.run_id) if isinstance(run, RunResult) else run for run in runs]


def _dataset_node(dataset: Any) -> Any:
    return None if dataset is None else compose((), dataset=dataset)["dataset"]
