"""Exporting finished runs for a paper."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ctgexp.analysis.raters import load_raters
from ctgexp.api.composing import compose
from ctgexp.api.results import Export, RunResult, finished_runs
from ctgexp.errors import InputError
from ctgexp.runs.export import RunData, export_runs, rater_options
from ctgexp.runs.stored import split_arguments


def export(
    *runs: RunResult | str | Path,
    to: str | Path | None = None,
    by: str | Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
    dataset: Any = None,
    trust_code: bool = False,
    raters: Any = None,
    adverse_grade: str | float | None = None,
    grade_column: str | Sequence[str] | None = None,
) -> Export:
    """Make a paper's tables, and write them with its figures and methods.

    Parameters
    ----------
    *runs
        Results, or runs by their id, name or output folder, or sweeps. Among them may stand
        ``dataset.path=DIR``, if the records have moved.
    to
        The folder for the tables (CSV, LaTeX, Word), figures (PDF, SVG, PNG) and ``rerun.sh``.
        Without it, nothing is written.
    by
        The fields that form subgroups: any of the records', ``minutes``, or ``signal_loss`` (the default). A
        number is cut into thirds, or where you say, as in ``"gestational_weeks:37,41"``.
    labels
        The text to show in place of a run's name.
    dataset
        The records again, if a stored run was given them as a list of `Record` or another object.
    trust_code
        Allow the runs to name a data set or target from outside ctgexp, such as your own.
    raters, adverse_grade, grade_column
        Clinicians' grades to set beside the models, as for `compare`.

    Returns
    -------
    Export

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> tree = ctgexp.evaluate(None, "model=decision_tree", "name=tree", *small, track=False)
    >>> tables = ctgexp.export(tree, by="maternal_age:30")
    >>> tables.results["name"].tolist(), tables.subgroups["group"].tolist()
    (['tree'], ['< 30', '≥ 30'])
    """
    given: list[Any] = list(runs)
    references, overrides = split_arguments(given)
    if not references or not all(isinstance(run, RunResult | str | Path) for run in given):
        raise InputError("give each run on its own: a result, an id, a name or a folder.")
    data = RunData(
        overrides,
        trust_code=trust_code,
        dataset=None if dataset is None else compose((), dataset=dataset)["dataset"],
        in_memory={run.summary["run_id"]: run._outcomes for run in runs if isinstance(run, RunResult)},
    )
    folder, fields = None if to is None else Path(to).expanduser(), [by] if isinstance(by, str) else by
    graded = None if raters is None else load_raters(raters, adverse_grade, grade_column)
    flags = rater_options(raters, adverse_grade, grade_column)
    found = finished_runs(references)
    return Export(
        export_runs(
            found, folder, by=fields, labels=labels or {}, data=data, raters=graded, rater_flags=flags
        )
    )
