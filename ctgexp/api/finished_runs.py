"""What is made from finished runs: a blend, and a timeline."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ctgexp.api.composing import compose
from ctgexp.api.results import RunResult
from ctgexp.errors import InputError
from ctgexp.runs.blend import run_blend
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
    for notice in concluded.info.result.notices:
        console.warn(notice.text)
    return RunResult(concluded)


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
