"""A saved model at another hospital: validating it, and recalibrating it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ctgexp.api.finished_runs import _dataset_node, _references
from ctgexp.api.results import RunResult
from ctgexp.errors import InputError
from ctgexp.report.scorecard import headline
from ctgexp.report.sections.recalibration import beside, remarks
from ctgexp.runs.recalibrate import run_recalibration
from ctgexp.runs.validate import run_validation


def validate(
    run: RunResult | str | Path,
    *overrides: str,
    dataset: Any = None,
    trust_code: bool = False,
    track: bool = True,
) -> RunResult:
    """Evaluate a saved model, as it is, on other labelled records.

    Parameters
    ----------
    run
        A result, or a run by its id, name, output folder or model folder.
    *overrides
        Settings of ``dataset``, ``cohort``, ``target``, ``name`` and ``output``, as on the command line.
    dataset
        A list of `Record`, or an object with a method ``load()``, in place of ``dataset=`` in the overrides.
    trust_code
        Allow the model to name code from outside ctgexp, such as your own encoder.
    track
        If false, nothing is kept.

    Returns
    -------
    RunResult
        Its predictions say in ``in_training`` whether the model had learned from a record, or a copy of it.

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40"
    >>> run = ctgexp.evaluate(None, "model=decision_tree", *small, "target=ph720", "cv.folds=2")
    >>> elsewhere = ctgexp.validate(run, *small, "dataset.seed=1", track=False)
    >>> len(elsewhere.predictions), bool(elsewhere.predictions.in_training.any())
    (40, False)
    """
    (reference,), records = _references([run]), _dataset_node(dataset)
    return RunResult(
        run_validation(reference, _texts(overrides), trust_code=trust_code, dataset=records, track=track)
    )


def recalibrate(
    run: RunResult | str | Path,
    *overrides: str,
    dataset: Any = None,
    trust_code: bool = False,
    track: bool = True,
) -> RunResult:
    """Refit a saved model's intercept, slope and threshold to other labelled records, and save the new model.

    Parameters
    ----------
    run
        A result, or a run by its id, name, output folder or model folder. Its model must have two classes.
    *overrides
        Settings of ``dataset``, ``cohort``, ``target``, ``cv``, ``name`` and ``output``.
    dataset
        A list of `Record`, or an object with a method ``load()``, in place of ``dataset=`` in the overrides.
    trust_code
        Allow the model to name code from outside ctgexp, such as your own encoder.
    track
        If false, nothing is kept, and so no model either.

    Returns
    -------
    RunResult
        Its metrics and predictions are cross-validated by patient. The metrics ``uncorrected/NAME`` are those
        of the model as it was; ``recalibration/intercept``, ``/slope`` and ``/threshold`` are the fit.

    Examples
    --------
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> run = ctgexp.evaluate(None, "model=decision_tree", *small)
    >>> local = ctgexp.recalibrate(run, *small, "dataset.seed=1")
    >>> ctgexp.load_model(local.run_id).threshold == local.metrics["recalibration/threshold"]
    True
    """
    (reference,), records = _references([run]), _dataset_node(dataset)
    concluded = run_recalibration(
        reference, _texts(overrides), trust_code=trust_code, dataset=records, track=track
    )
    result, title = RunResult(concluded), f"{concluded.name}. {headline(concluded.result.testbed)}"
    result._blocks = [(title, [*result.notices.values(), *remarks(concluded)], beside(result.metrics))]
    return result


def _texts(overrides: Sequence[Any]) -> Sequence[str]:
    if others := [type(each).__name__ for each in overrides if not isinstance(each, str)]:
        raise InputError(
            f'a {others[0]} is no override. Give records as dataset=, and settings as text: "name=ward7".'
        )
    return overrides
