"""Evaluating a method, and comparing it with others."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.analysis.comparison import rank_runs
from ctgexp.analysis.raters import load_raters
from ctgexp.api.composing import compose, compose_with_model
from ctgexp.api.results import Comparison, RunResult, finished_runs
from ctgexp.errors import InputError
from ctgexp.report.content import RunInfo
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.imported import import_predictions
from ctgexp.runs.train import run_experiment, train
from ctgexp.system import console


def run(*overrides: str, config_dir: str | Path | None = None) -> dict[str, Any]:
    """Train, evaluate and print the result, as the command line does.

    Parameters
    ----------
    *overrides
        Hydra overrides, such as ``"model=capsnet"``.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.

    Returns
    -------
    dict
        The content of ``summary.json``. `evaluate` also gives the predictions.

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> ctgexp.run("model=decision_tree", *small)["n_records"]  # doctest: +ELLIPSIS
    <BLANKLINE>
    ...
    40
    """
    return run_experiment(compose(overrides, config_dir))


def evaluate(
    model: Any = None,
    *overrides: str,
    config_dir: str | Path | None = None,
    dataset: Any = None,
    clean: Any = None,
    encoder: Any = None,
    track: bool = True,
) -> RunResult:
    """Cross-validate a model of your own, or one of ours, on the folds that every run meets.

    Parameters
    ----------
    model
        A scikit-learn classifier or pipeline, with ``predict_proba`` or ``decision_function``; a `Network`
        class; a torch module, or a class or function that makes one; a `Learner`; or None for the model
        that the overrides choose.
    *overrides
        Hydra overrides. With a model of your own, the cleaning and window are the default ones, and the
        encoder is ``clinical`` for an estimator and ``gasf`` for a network, unless these choose others.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.
    dataset
        A list of `Record`, or an object whose ``load()`` gives a cohort, in place of ``dataset=``.
    clean
        A cleaning step, which takes a `Record` and returns one, or a list of them. They follow the
        configured steps.
    encoder
        An instance of an `Encoder`, in place of ``encoder=``.
    track
        If false, nothing is kept: no MLflow run, report, model or cached input.

    Returns
    -------
    RunResult

    Examples
    --------
    >>> from sklearn.ensemble import RandomForestClassifier
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> result = ctgexp.evaluate(RandomForestClassifier(10), *small, track=False)
    >>> len(result.predictions), 0 <= result.metrics["auc"] <= 1
    (40, True)
    """
    config = compose_with_model(model, overrides, config_dir, dataset=dataset, clean=clean, encoder=encoder)
    return _result(train(Attempt.of(config, track=track), quiet=True))


def evaluate_predictions(
    predictions: "pd.DataFrame | pd.Series | str | Path",
    *overrides: str,
    config_dir: str | Path | None = None,
    dataset: Any = None,
    allow_missing: bool = False,
    track: bool = True,
) -> RunResult:
    """Measure predictions that were made elsewhere, as a run that can be compared with ours.

    Parameters
    ----------
    predictions
        A DataFrame or a file with the columns ``record`` and ``score``, in any row order. With several
        repeats it needs ``repeat``; with three classes, ``score_0`` to ``score_2``. The columns ``fold`` and
        ``label`` are checked if they are there. Scores that are no probabilities get ranking metrics only.
    *overrides
        Hydra overrides: the ``dataset``, ``target`` and ``cv`` that the predictions were made for, and
        ``name`` and ``output``.
    config_dir
        A folder of your own YAML files, in subfolders named after their groups.
    dataset
        A list of `Record`, or an object whose ``load()`` gives a cohort, in place of ``dataset=``.
    allow_missing
        Leave out records that have no score, and mark the run. Otherwise they are an error.
    track
        If false, nothing is kept.

    Returns
    -------
    RunResult

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> table = ctgexp.load_cohort(*small).table
    >>> cheating = table.assign(score=-table["pH"])
    >>> result = ctgexp.evaluate_predictions(cheating, *small, track=False)
    >>> round(result.metrics["auc"], 6), "made_elsewhere" in result.notices
    (1.0, True)
    """
    config = compose(overrides, config_dir, dataset=dataset)
    return _result(
        import_predictions(predictions, config, overrides, allow_missing=allow_missing, track=track)
    )


def compare(
    *runs: RunResult | str | Path,
    raters: "pd.DataFrame | str | Path | None" = None,
    adverse_grade: str | float | None = None,
    grade_column: str | Sequence[str] | None = None,
) -> Comparison:
    """Rank runs that met the same folds, with paired tests of their differences in AUC.

    Parameters
    ----------
    *runs
        Results, or runs by their id, name or output folder, or sweeps. With none, every finished run here.
    raters
        Clinicians to set each run beside: ``"hruban2015"``, a folder of the viewer's marks, or a file or
        DataFrame with the columns ``record``, ``rater`` and ``grade``.
    adverse_grade
        The mildest grade that counts as adverse. By default it is pathological, or a number over half the
        scale.
    grade_column
        The column that holds the grades, if it has another title. Of several, the worst grade counts.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> trees = [DecisionTreeClassifier(max_depth=depth) for depth in (1, 3)]
    >>> comparison = ctgexp.compare(*(ctgexp.evaluate(tree, *small, track=False) for tree in trees))
    >>> len(comparison.runs), len(comparison.pairs)
    (2, 1)
    >>> table = ctgexp.load_cohort(*small).table
    >>> oracle = table.assign(rater="oracle", grade=table["pH"] < 7.2)
    >>> result = ctgexp.evaluate(trees[0], *small, track=False)
    >>> ctgexp.compare(result, raters=oracle).raters[["rater", "sensitivity", "specificity"]]
        rater  sensitivity  specificity
    0  oracle          1.0          1.0
    """
    if raters is None and (adverse_grade is not None or grade_column):
        raise InputError("adverse_grade and grade_column belong to raters. Give that too.")
    graded = None if raters is None else load_raters(raters, adverse_grade, grade_column)
    return Comparison(rank_runs(finished_runs(runs)), graded)


def _result(concluded: RunInfo) -> RunResult:
    for notice in concluded.result.notices:
        console.warn(notice.text)
    return RunResult(concluded)
