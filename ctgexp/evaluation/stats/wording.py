"""What a methods text and the note under a table say about intervals and tests."""

from collections.abc import Iterable

import pandas as pd

from ctgexp.evaluation.stats.bootstrap import RESAMPLES
from ctgexp.evaluation.stats.dependence import variance_inflation

DEPENDENCE_SOURCE = (
    "Bengio Y, Grandvalet Y. No unbiased estimator of the variance of k-fold cross-validation. "
    "J Mach Learn Res. 2004;5:1089–1105."
)


def interval_methods(tables: Iterable[pd.DataFrame], citation: str = "") -> str:
    """Describe for a methods text how the intervals of these tables of predictions were made.

    `citation` is the mark for `DEPENDENCE_SOURCE`, such as "[4]". Only a cross-validated table needs it.
    """
    inflated = {variance_inflation(table) > 1 for table in tables}
    sentences = [
        f"The 95% intervals are percentiles of {RESAMPLES:,} bootstrap draws of recordings, or of patients "
        "where the data names them. Those of proportions, such as sensitivity, are Clopper–Pearson "
        "intervals on the effective number of patients."
    ]
    if True in inflated:
        sentences.append(
            "Cross-validated scores are not independent, because each recording helps to train the models "
            f"that score the others{f' {citation}' if citation else ''}. Their variance was therefore "
            "doubled in every interval and test, which widens an interval by about 41%."
        )
    if inflated == {True, False}:
        sentences.append("Scores from a single test set needed no such correction.")
    sentences.append(
        "The intervals do not cover the randomness of training, or a change of hospital or period."
    )
    return " ".join(sentences)


def interval_note(*tables: pd.DataFrame) -> str:
    """Word the note under a table of metrics from these tables of predictions."""
    widened = ", widened for cross-validation" * (variance_inflation(*tables) > 1)
    return f"In brackets, 95% intervals ({RESAMPLES:,} bootstrap draws, or exact for a proportion){widened}."


def paired_test_name(*tables: pd.DataFrame) -> str:
    """Name the test of a difference in AUC between these tables of predictions, to stand in a sentence."""
    return "DeLong's test" + " with the variance doubled for cross-validation" * (
        variance_inflation(*tables) > 1
    )
