"""Logistic recalibration: a new intercept, slope and threshold for a model's scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from ctgexp.types import Floats, Ints, ProperShare

_NEAREST_TO_CERTAIN = 1e-6  # a score of 0 or 1 has no logit. Saved models rest on this value


@dataclass(frozen=True)
class Correction:
    """Turns a score into expit(intercept + slope × logit(score)), which is adverse above `threshold`."""

    intercept: float
    slope: float
    threshold: ProperShare

    @classmethod
    def fit(cls, scores: Floats, labels: Ints) -> "Correction":
        """Fit by maximum likelihood. The threshold is the share of positives, as in training."""
        from scipy.optimize import minimize  # which scoring does not wait for

        logits, share = _logits(scores), float(labels.mean())
        if np.ptp(logits) < 1e-9:
            return cls(float(logit(share)), 0.0, share)
        adverse, normal = logits[labels == 1], logits[labels == 0]
        targets = labels.astype(float)
        if min(adverse.max() - normal.min(), normal.max() - adverse.min()) < 1e-9:
            # No finite slope fits classes that do not overlap, so each gets Laplace's rule of succession.
            targets = np.where(labels, (len(adverse) + 1) / (len(adverse) + 2), 1 / (len(normal) + 2))
        inputs = np.column_stack([np.ones(len(logits)), (logits - logits.mean()) / logits.std()])
        at_mean, per_sd = minimize(
            lambda b: np.mean(np.logaddexp(0, inputs @ b) - targets * (inputs @ b)),
            [logit(share), 0.0],
            jac=lambda b: inputs.T @ (expit(inputs @ b) - targets) / len(inputs),
            hess=lambda b: inputs.T * (expit(inputs @ b) * expit(-inputs @ b)) @ inputs / len(inputs),
            method="trust-exact",
            options={"gtol": 1e-10},
        ).x
        slope = float(per_sd / logits.std())
        return cls(float(at_mean - slope * logits.mean()), slope, share)

    def __call__(self, scores: Floats) -> Floats:
        """Correct scores of the shape (rows, 2). NaN stays NaN."""
        risk = expit(self.intercept + self.slope * _logits(scores))
        return np.stack([1 - risk, risk], axis=1)

    @property
    def cutoffs(self) -> Floats:
        return np.array([1 - self.threshold, self.threshold])


def _logits(scores: Floats) -> Floats:
    return logit(scores[:, 1].astype(float).clip(_NEAREST_TO_CERTAIN, 1 - _NEAREST_TO_CERTAIN))
