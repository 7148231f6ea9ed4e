"""The one protocol behind which networks, GANs and scikit-learn models are evaluated alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ctgexp.encoders.base import Encoder
from ctgexp.encoders.pipeline import Layout
from ctgexp.learners.samples import Samples
from ctgexp.types import Floats, Ints, Notice

History = list[dict[str, float]]  # the values of each epoch

# The tags of notices that change what a run does.
NOT_PROBABILITIES = "not_probabilities"  # it then gets no Brier score and no calibration
NOT_SAVED = "not_saved"
ARRIVED_FITTED = "arrived_fitted"  # the methods then cannot say that all was learned in the training fold
FROZEN_TAG = "frozen"  # it describes the training, so a saved model does not repeat it


class CannotSave(Exception):
    """Raised by `Learner.save` when only pickle could store it. The run then finishes without a model."""


def not_saved(reason: str) -> Notice:
    return Notice(NOT_SAVED, f"No model is saved, because {reason}. The results are not affected.")


@dataclass(frozen=True)
class FitContext:
    """What one fit needs besides its samples."""

    layout: Layout
    seed: int
    folder: Path  # for checkpoints; a resumed run finds it as it was left
    trainer: Mapping[str, Any] = field(default_factory=dict)  # arguments of Lightning's Trainer
    on_epoch: Callable[[History], None] = lambda history: None

    def for_member(self, number: int) -> "FitContext":
        """A seed and a folder for each member of an ensemble. Only the first reports its epochs."""
        if not number:
            return self
        seed = int(np.random.SeedSequence([self.seed, number, 1]).generate_state(1)[0] >> 1)
        return replace(
            self, seed=seed, folder=self.folder / f"member-{number}", on_epoch=lambda history: None
        )


@dataclass(frozen=True)
class Findings:
    """What a learner has to say about a test fold, besides its scores."""

    metrics: dict[str, float] = field(default_factory=dict)  # the run logs their means over the folds
    arrays: dict[str, np.ndarray] = field(default_factory=dict)  # for a section of the report
    notices: list[Notice] = field(default_factory=list)
    tuned: dict[str, Any] = field(default_factory=dict)  # parameter -> the number or text that the fit chose


class Learner(ABC):
    """A way to learn from samples, whatever library does the work.

    Each fold fits its own copy, and everything learned comes from the samples given to `fit`. Subclass it
    when your method is neither a scikit-learn classifier nor a network.

    Attributes
    ----------
    cutoffs : ndarray
        One a class, summing to 1; set by `fit` and `load`. A record gets the class whose score most exceeds
        its cutoff. With two classes, the second is the threshold.
    augments : bool
        Set it if `fit` draws its batches with ``train[rows].load_all(rng)``, which applies ``augment``.

    Examples
    --------
    >>> import numpy as np
    >>> from ctgexp.learners.base import Learner
    >>> class BaseRate(Learner):
    ...     inputs = ("features",)
    ...     def fit(self, train, context):
    ...         self.cutoffs = np.bincount(train.labels) / len(train)
    ...         return []
    ...     def predict_proba(self, samples):
    ...         return np.tile(self.cutoffs, (len(samples), 1))
    ...     def save(self, folder):
    ...         np.save(folder / "cutoffs.npy", self.cutoffs)
    ...     def load(self, folder, layout):
    ...         self.cutoffs = np.load(folder / "cutoffs.npy")
    >>> small = "dataset=simulated", "dataset.records=40", "target=ph720", "cv.folds=2"
    >>> ctgexp.evaluate(BaseRate(), *small, track=False).metrics["auc_fold_mean"]
    0.5
    """

    cutoffs: Floats
    augments: ClassVar[bool] = False
    uses_one_thread: ClassVar[bool] = False  # its folds then run side by side, in worker processes

    def __init_subclass__(cls, **options: Any) -> None:
        """Let a subclass define, or call, either `predict_proba` or its earlier name, `score`."""
        super().__init_subclass__(**options)
        for defined, other in (("predict_proba", "score"), ("score", "predict_proba")):
            if defined in vars(cls) and other not in vars(cls):
                setattr(cls, other, vars(cls)[defined])

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The kinds of input that it needs, such as image or features. Empty if it takes any."""

    def prepare(self, layout: Layout) -> list[Notice]:
        """Refuse what cannot work, and fetch what will be needed, before any data is read."""
        return []

    def check_trainer(self, layout: Layout, trainer: Mapping[str, Any]) -> None:  # noqa: B027 (optional)
        """Refuse what cannot work on the device of the machine that trains, before any data is read."""

    def precomputed(
        self, encoders: Sequence[Encoder], layout: Layout, accelerator: object
    ) -> Sequence[Encoder]:
        """The encoders that it trains on. One of a new kind adds an input, made once for all folds."""
        return encoders

    def check(self, train: Samples) -> None:  # noqa: B027 (optional)
        """Refuse a training fold that it could not learn from, before any fold is trained."""

    @abstractmethod
    def fit(self, train: Samples, context: FitContext) -> History:
        """Learn from `train`, drawing from `context.seed`. Returns the values of each epoch, if any."""

    @abstractmethod
    def predict_proba(self, samples: Samples) -> Floats:
        """(samples, classes), each row summing to 1. The samples come without their outcomes."""

    def predict_value(self, samples: Samples) -> Floats | None:
        """Predict each sample's measurement, such as the pH, in its own units. None if it learned none."""
        return None

    def examine(self, test: Samples, scores: Floats, context: FitContext) -> Findings:
        """Study the test fold once its `scores` are final."""
        return Findings()

    @abstractmethod
    def save(self, folder: Path) -> None:
        """Write what was learned into an existing folder, without pickle."""

    @abstractmethod
    def load(self, folder: Path, layout: Layout) -> None:
        """Read back what `save` wrote."""

    def saved_settings(self, settings: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
        """The config that builds a learner to `load` these saved folders. `settings` built this one."""
        return settings


def decide(scores: Floats, cutoffs: Floats) -> Ints:
    """The class whose score most exceeds its cutoff."""
    return np.argmax(scores / cutoffs, axis=1)
