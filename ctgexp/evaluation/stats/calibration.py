"""The calibration slope and intercept (Van Calster et al., BMC Medicine 17:230, 2019).

The slope is that of a logistic regression of the outcome on the score's logit. The intercept is
calibration-in-the-large: that of the same regression with its slope held at 1.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from ctgexp.evaluation.stats.bootstrap import Groups
from ctgexp.types import Floats, Mask

_NEAREST_TO_CERTAIN = 1e-6  # a score of 0 or 1 has no logit
_MOST_STEPS = 100


def calibration(positive: Mask, score: Floats, groups: Groups) -> Callable[[Floats], dict[str, Floats]]:
    """Make a function from weights, (resamples, groups), to both figures; NaN where they are undefined.

    The regressions are fitted once. A resample takes one Newton step from there, which costs a matrix product
    (the k-step bootstrap: Andrews, Econometrica 70, 2002).
    """
    logits = logit(score.astype(float).clip(_NEAREST_TO_CERTAIN, 1 - _NEAREST_TO_CERTAIN))
    defined = score.min() >= 0 and score.max() <= 1 and 0 < positive.sum() < len(positive)
    ones = np.ones((len(score), 1))
    intercept = _fit(positive, ones, logits, groups) if defined else _undefined
    slope: Callable[[Floats], Floats] = _undefined
    if defined and _overlap(logits[positive], logits[~positive]):
        slope = _fit(positive, np.column_stack([ones, logits - logits.mean()]), 0 * logits, groups)
    return lambda weights: {"calibration_slope": slope(weights), "calibration_intercept": intercept(weights)}


def _undefined(weights: Floats) -> Floats:
    return np.full(len(weights), np.nan)


def _overlap(first: Floats, second: Floats) -> bool:
    """Tell whether the classes' scores overlap; otherwise no finite slope fits best."""
    return bool(min(first.max() - second.min(), second.max() - first.min()) > 1e-9)


def _fit(positive: Mask, inputs: Floats, offset: Floats, groups: Groups) -> Callable[[Floats], Floats]:
    """Fit a logistic regression, and return its last coefficient as a function of the groups' weights."""

    def loss(coefficients: Floats) -> float:
        linear = inputs @ coefficients + offset
        return float((np.logaddexp(0, linear) - positive * linear).sum())

    size = inputs.shape[1]
    fitted = np.zeros(size)
    for _ in range(_MOST_STEPS):
        risk = expit(inputs @ fitted + offset)
        gradients, curved = inputs * (positive - risk)[:, None], inputs * (risk * (1 - risk))[:, None]
        step = np.linalg.pinv(curved.T @ inputs) @ gradients.sum(0)
        if np.abs(step).max() < 1e-9:
            break
        before = loss(fitted)
        while loss(fitted + step) > before + 1e-9:  # Newton overshoots where scores are near 0 or 1
            step /= 2
        fitted += step
    curvatures = (curved[:, :, None] * inputs[:, None, :]).reshape(len(inputs), -1)
    terms = groups.sum(np.hstack([gradients, curvatures]))

    def refit(weights: Floats) -> Floats:
        sums = weights @ terms
        hessians = sums[:, size:].reshape(-1, size, size) + 1e-12 * np.eye(size)
        solvable = np.linalg.det(hessians) > 0
        steps = np.full(len(weights), np.nan)
        steps[solvable] = np.linalg.solve(hessians[solvable], sums[solvable, :size, None])[:, -1, 0]
        return fitted[-1] + steps

    return refit
