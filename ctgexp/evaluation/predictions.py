"""The table of out-of-fold predictions, for a learner and for the baselines beside it."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from ctgexp.evaluation.folds import Split
from ctgexp.evaluation.testbed import Testbed
from ctgexp.learners.base import decide
from ctgexp.learners.samples import Samples
from ctgexp.types import Floats


def prediction_table(
    testbed: Testbed,
    split: Split,
    test: Samples,
    scores: Floats,
    cutoffs: Floats,
    predicted_values: Floats | None = None,
) -> pd.DataFrame:
    """One row a record, with the mean score of its samples; under a leaky protocol, one row an image.

    `score` is for any class but normal. `patient` is the unit of the bootstrap. With `predicted_values`, one
    a sample, it has the columns `value` and `predicted_value`, if the outcome has a measurement.
    """
    if not testbed.protocol.leaky:
        first, scores = test.pool(scores)
        predicted_values = None if predicted_values is None else test.pool(predicted_values)[1]
        test = test[first]
    table = pd.DataFrame(
        {
            "record": [testbed.outcomes.entries[position].id for position in test.records],
            "repeat": split.repeat,
            "fold": split.fold,
            "label": test.labels,
            "score": scores[:, 1:].sum(1),
            "predicted": decide(scores, cutoffs),
            "patient": test.patients,
        }
    )
    if scores.shape[1] > 2:
        table = table.assign(**{f"score_{label}": column for label, column in enumerate(scores.T)})
    if predicted_values is not None and _has_measurement(testbed):
        table = table.assign(value=test.values, predicted_value=predicted_values)
    return table.assign(image=test.rows) if testbed.protocol.leaky else table


def _has_measurement(testbed: Testbed) -> bool:
    """Tell a measurement from a column that only codes the classes."""
    samples = testbed.samples
    return samples.measured and len(np.unique(samples.values)) > len(testbed.outcomes.classes)


def _majority(testbed: Testbed, train: Samples, test: Samples) -> tuple[Floats, Floats]:
    """The base rate for everyone. It is the whole cohort's, so that folds cannot be told apart by it."""
    labels = testbed.samples.labels if testbed.protocol.leaky else [label for _, label in testbed.included]
    shares = np.bincount(labels) / len(labels)
    return np.tile(shares, (len(test), 1)), np.full(len(shares), 1 / len(shares))


def _signal_loss(testbed: Testbed, train: Samples, test: Samples) -> tuple[Floats, Floats]:
    """Logistic regression on the share of the raw recording that is missing."""
    loss = np.array([[entry.signal_loss] for entry in testbed.outcomes.entries])
    records = np.unique(train.records)
    labels = testbed.outcomes.labels[records]
    rule = LogisticRegression(C=1e4).fit(loss[records], labels)
    return rule.predict_proba(loss[test.records]), np.bincount(labels) / len(labels)


BASELINES: dict[str, Callable[[Testbed, Samples, Samples], tuple[Floats, Floats]]] = {
    "majority": _majority,
    "signal_loss": _signal_loss,
}


def baseline_predictions(testbed: Testbed, rule: str) -> pd.DataFrame:
    tables = []
    for split in testbed.splits:
        train, test = testbed.sides(split)
        table = prediction_table(testbed, split, test, *BASELINES[rule](testbed, train, test))
        tables.append(table.round(12))  # pooling must not break a constant's ties
    return pd.concat(tables, ignore_index=True)
