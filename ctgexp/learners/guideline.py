"""The FIGO guideline as a model, to stand beside those that learn."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from ctgexp.encoders.figo import WORST_CLASS
from ctgexp.encoders.pipeline import Layout
from ctgexp.errors import InputError
from ctgexp.interpretation.figo import CLASSES
from ctgexp.learners.base import NOT_PROBABILITIES, FitContext, History, Learner
from ctgexp.learners.samples import Samples
from ctgexp.types import Floats, Notice


@dataclass(kw_only=True)
class Guideline(Learner):
    """Scores normal as 1/6, suspicious as 1/2 and pathological as 5/6, in every fold.

    A window that cannot be read shows no sign of normality, so it counts as suspicious. The scores are not
    calibrated: a curve for each fold would break the many ties by fold, and so lower the pooled AUC.
    """

    alarm: Literal["suspicious", "pathological"] = "pathological"
    column: int = field(init=False, repr=False)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("features",)

    def prepare(self, layout: Layout) -> list[Notice]:
        if WORST_CLASS not in layout.names["features"]:
            raise InputError("model=figo reads the FIGO class, which this encoder lacks. Use encoder=figo.")
        if layout.classes != 2:
            raise InputError("model=figo ranks records for a target of two classes, such as target=ph715.")
        return [
            Notice(NOT_PROBABILITIES, "The scores stand for FIGO's three classes, and are no probabilities.")
        ]

    def fit(self, train: Samples, context: FitContext) -> History:
        self.load(context.folder, context.layout)
        return []

    def predict_proba(self, samples: Samples) -> Floats:
        scores = (np.nan_to_num(samples.features()[:, self.column], nan=1) + 0.5) / len(CLASSES)
        return np.stack([1 - scores, scores], axis=1)

    def save(self, folder: Path) -> None:
        """Write nothing: its settings are all there is to it."""

    def load(self, folder: Path, layout: Layout) -> None:
        threshold = CLASSES.index(self.alarm) / len(CLASSES)
        self.cutoffs = np.array([1 - threshold, threshold])
        self.column = list(layout.names["features"]).index(WORST_CLASS)
