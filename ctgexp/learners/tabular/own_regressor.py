"""The learner that wraps any scikit-learn regressor."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from ctgexp.errors import InputError
from ctgexp.learners.samples import Samples
from ctgexp.learners.tabular.inner_folds import assign_inner_folds
from ctgexp.learners.tabular.own_estimator import OwnEstimator
from ctgexp.types import Floats

_INNER_FOLDS = 5


@dataclass(kw_only=True)
class OwnRegressor(OwnEstimator):
    """Fits a clone of `estimator` on the measurement behind the label, such as the pH, in its own units.

    A logistic regression makes a probability of that. It is fitted on predictions for patients whom inner
    folds held out, since a forest nearly repeats its own training values. Where the outcome has no single
    measurement, the regressor learns the class.
    """

    def check(self, train: Samples) -> None:
        if len(np.unique(train.patients)) < 2:
            raise InputError("a training fold holds one patient, and inner folds need two. Use more records.")

    def _learn(self, features: Floats, train: Samples, seed: int) -> None:
        targets, folds = train.measurement(), assign_inner_folds(train, _INNER_FOLDS, seed)
        self._fit_as_it_allows(features, targets, train.patients, seed)
        unseen = np.empty(len(train))
        for held in (folds == fold for fold in np.unique(folds)):
            try:
                inner = self._fit_clone(features[~held], targets[~held], train.patients[~held], seed)
                unseen[held] = self._outputs(inner, self._given(features[held]))
            except ValueError as error:
                raise self._refusal(error, " in the inner folds that calibrate it") from error
        if not np.isfinite(unseen).all():
            raise self._refusal(ValueError("it predicts values that are not finite"))
        centre, unit = scale = train.severity_scale()
        calibration = LogisticRegression(C=100).fit((unseen[:, None] - centre) / unit, train.labels)
        self.fitted |= {"calibration": calibration, "severity_scale": scale, "measured": train.measured}
        self.cutoffs = np.bincount(train.labels) / len(train)

    def predict_value(self, samples: Samples) -> Floats | None:
        return self._predict(samples.features()) if self.fitted["measured"] else None

    def _predict_proba(self, features: Floats) -> Floats:
        centre, unit = self.fitted["severity_scale"]
        return self.fitted["calibration"].predict_proba((self._predict(features)[:, None] - centre) / unit)

    @staticmethod
    def _outputs(estimator: Any, features: Any) -> Floats:
        return np.asarray(estimator.predict(features), dtype=np.float64).reshape(len(features))
