"""Mapping an anomaly, which has no upper limit, to a score between 0 and 1."""

from typing import NamedTuple

import numpy as np

from ctgexp.types import Floats


class Calibration(NamedTuple):
    """The median normal image scores 0.5, and one a standard deviation above it 0.75.

    An arctangent keeps the order even of extreme anomalies, which a logistic curve would round to 1.
    """

    centre: float
    spread: float

    @classmethod
    def of(cls, normal: Floats) -> "Calibration":
        return cls(float(np.median(normal)), float(np.std(normal)) or 1.0)

    def score(self, anomaly: Floats) -> Floats:
        return 0.5 + np.arctan((anomaly - self.centre) / self.spread) / np.pi

    def anomaly(self, score: Floats) -> Floats:
        return self.centre + self.spread * np.tan((score - 0.5) * np.pi)
