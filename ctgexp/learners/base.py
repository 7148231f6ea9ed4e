"""The one protocol behind which networks, GANs and scikit-learn models are evaluated alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ctgexp.encoders.pipeline import Layout
from ctgexp.learners.samples import Samples
from ctgexp.types import Floats, Ints, Notice

History = list[dict[str, float]]  # the values of each epoch


@dataclass(frozen=True)
class FitContext:
    """What one fit needs besides its samples."""

    layout: Layout
    seed: int
    folder: Path  # for checkpoints; a resumed run finds it as it was left
    trainer: Mapping[str, Any] = field(default_factory=dict)  # arguments of Lightning's Trainer
    on_epoch: Callable[[History], None] = lambda history: None


@dataclass(frozen=True)
class Findings:
    """What a learner has to say about a test fold, besides its scores."""

    metrics: dict[str, float] = field(default_factory=dict)  # the run logs their means over the folds
    arrays: dict[str, np.ndarray] = field(default_factory=dict)  # for a section of the report
    notices: list[Notice] = field(default_factory=list)


class Learner(ABC):
    """Each fold fits its own copy. Everything learned comes from the samples given to `fit`."""

    # Set by `fit` and `load`: one a class, summing to 1. With two classes, the second is the threshold.
    cutoffs: Floats

    def __init_subclass__(cls, **options: Any) -> None:
        """`score` is the earlier name of `predict_proba`. A subclass may define, or call, either."""
        super().__init_subclass__(**options)
        for defined, other in (("predict_proba", "score"), ("score", "predict_proba")):
            if defined in vars(cls) and other not in vars(cls):
                setattr(cls, other, vars(cls)[defined])

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The kinds of input that it needs."""

    def prepare(self, layout: Layout) -> list[Notice]:
        """Before any data is read: refuse what cannot work, and fetch what will be needed."""
        return []

    def check(self, train: Samples) -> None:  # noqa: B027 (optional)
        """Before any fold is trained: refuse a training fold that it could not learn from."""

    @abstractmethod
    def fit(self, train: Samples, context: FitContext) -> History: ...

    @abstractmethod
    def predict_proba(self, samples: Samples) -> Floats:
        """(samples, classes), each row summing to 1. The samples come without their outcomes."""

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        """Study the test fold once its `scores` are final."""
        return Findings()

    @abstractmethod
    def save(self, folder: Path) -> None:
        """Write what was learned into an existing folder, without pickle."""

    @abstractmethod
    def load(self, folder: Path, layout: Layout) -> None: ...


def decide(scores: Floats, cutoffs: Floats) -> Ints:
    """The class whose score most exceeds its cutoff."""
    return np.argmax(scores / cutoffs, axis=1)
