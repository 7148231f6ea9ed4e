"""How often the 95% intervals of `compare --raters` and `agreement` hold the truth, in simulation.

A model is the difference of class means on Gaussian features, cross-validated in five folds of 552 records.
Its rater sees the telling feature through noise. The truth is the mean that such models reach on new records.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from benchmarks.measure import Figure
from ctgexp.evaluation.stats.agreement import cohen_kappa, f1_score, fleiss_kappa
from ctgexp.evaluation.stats.operating_points import operating_points

RECORDS, TRIALS = 552, 300
SPECIFICITIES = (0.9, 0.7, 0.3)
# Positives, features, and the distance between the classes.
MODELS = ((40, 20, 1.3), (105, 20, 0.0), (105, 100, 1.05), (105, 3, 1.0))


def run() -> Iterator[Figure]:
    for positives, features, distance in MODELS:
        for specificity, share in zip(
            SPECIFICITIES, paired_coverage(positives, features, distance), strict=True
        ):
            what = (
                f"{positives} positives, {features} features, d = {distance:g}; specificity {specificity:g}"
            )
            yield Figure(what, 100 * share, "%", at_least=92.5)
    for records in (30, 100, 500):
        for name, share in agreement_coverage(records).items():
            yield Figure(
                f"{name}, {records} records", 100 * share, "%", at_least=90 if records < 100 else 92.5
            )


def paired_coverage(positives: int, features: int, distance: float, trials: int = TRIALS) -> np.ndarray:
    rng, label, limits = np.random.default_rng(0), np.arange(RECORDS) < positives, ndtri(SPECIFICITIES)
    table = pd.DataFrame(
        {"record": range(RECORDS), "patient": range(RECORDS), "repeat": 0, "label": label * 1}
    )
    table["fold"] = fold = np.arange(RECORDS) % 5
    reached, bounds = [], []
    for _ in range(trials):
        values, score = rng.normal(size=(RECORDS, features)), np.empty(RECORDS)
        values[:, 0] += distance * label
        for test in (fold == number for number in range(5)):
            weights = values[~test & label].mean(axis=0) - values[~test & ~label].mean(axis=0)
            weights /= np.linalg.norm(weights)
            score[test] = values[test] @ weights
            reached.append(ndtr(distance * weights[0] - limits))
        seen = 0.6 * values[:, 0] + 0.8 * rng.normal(size=RECORDS)
        calls = pd.DataFrame(seen[:, None] > limits, dtype=float)
        bounds.append([(p.low, p.high) for p in operating_points(table.assign(score=score), calls).values()])
    truth = np.mean(reached, axis=0) - ndtr(0.6 * distance - limits)
    low, high = np.moveaxis(bounds, 2, 0)
    return ((low <= truth) & (truth <= high)).mean(axis=0)


def agreement_coverage(records: int, trials: int = 2 * TRIALS) -> dict[str, float]:
    """Each of five raters gives the true grade with a chance of 0.7, and else draws one. So kappa is 0.49."""
    rng, shares, held = np.random.default_rng(0), (0.6, 0.3, 0.1), []
    for _ in range(trials):
        true, drawn = rng.choice(3, (records, 1), p=shares), rng.choice(3, (records, 5), p=shares)
        grades = np.where(rng.random((records, 5)) < 0.7, true, drawn)
        # Each record has its own chance of a match, of mean 0.75. The other events are one rater's alone.
        events = rng.poisson(8, records)
        matched = rng.binomial(events, rng.beta(3, 1, records))
        first = rng.binomial(events - matched, 0.5)
        found = (
            (cohen_kappa(grades[:, 0], grades[:, 1]), 0.49),
            (fleiss_kappa(grades.astype(float)), 0.49),
            (f1_score(np.column_stack([matched, matched + first, events - first])), 1.5 / 1.75),
        )
        held.append([estimate.low <= truth <= estimate.high for estimate, truth in found])
    return dict(zip(("Cohen's kappa", "Fleiss's kappa", "F1"), np.mean(held, axis=0), strict=True))
