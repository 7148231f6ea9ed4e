"""A model folder, found and loaded."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from ctgexp.data.cohort import Entry
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError
from ctgexp.inference.manifest import MANIFEST, Fold, fitted_on
from ctgexp.inference.mixture import Mixture, Scorer
from ctgexp.inference.preparing import RecordInputs
from ctgexp.learners.seen import Seen
from ctgexp.system import console
from ctgexp.tracking.locate import locate
from ctgexp.types import Floats, Notice


@contextmanager
def model_folder(run: str | Path) -> Iterator[Path]:
    """The folder of a run's model, valid inside the block. `run` may be that folder, or the one above."""
    found = locate(run)
    with found.artifact("model") as folder:
        require_model(folder, found.name)
        yield folder


def require_model(folder: Path, name: str) -> None:
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"run {name} has no model at {folder}. Trials of searches, references, predictions made "
            "elsewhere and runs that say so in their report have none. If the run was moved, give its folder."
        )


class Ensemble:
    """The pipelines and their fitted learners. Nothing of the folder is needed once they are loaded."""

    def __init__(self, folder: Path, *, trust_code: bool = False, every_repeat: bool = False) -> None:
        self._mixture = Mixture.load(folder, trust_code=trust_code, every_repeat=every_repeat)
        self.manifest, self.parts = self._mixture.manifest, self._mixture.parts
        self.repeats = self._mixture.repeats
        self.cutoffs = self.cutoffs_of(None)
        self.seen_before = Seen.before(folder)
        self.seen = fitted_on(folder, self.manifest) | self.seen_before

    def in_training(self, entry: Entry) -> bool:
        """Tell whether the model learned the outcome of this recording, or of a copy of it."""
        return self.seen.knows_outcome(entry)

    def held_out_fold(self, entry: Entry) -> Fold | None:
        """Find the fold model that saw neither a training record nor a copy; None if none is known."""
        originals = self.seen.originals(entry).intersection(self.manifest.training_digests)
        folds = {self.manifest.held_out.get(digest, self.manifest.members) for digest in originals}
        return (0, min(folds)) if len(folds) == 1 and min(folds) < self.manifest.members else None

    @property
    def pipelines(self) -> list[Pipeline]:
        return [part.pipeline for part in self.parts]

    @property
    def fields(self) -> list[str]:
        return sorted({name for part in self.parts for name in part.pipeline.fields})

    @property
    def notices(self) -> list[Notice]:
        return [Notice(tag, text) for tag, text in self.manifest.notices.items()]

    @property
    def threshold(self) -> float | None:
        """The score above which a record is adverse; None beyond two classes."""
        return float(self.cutoffs[1]) if len(self.cutoffs) == 2 else None

    def cutoffs_of(self, fold: Fold | None) -> Floats:
        """Give the cutoffs of one fold model, or the mean of the first repeat's."""
        return self._mixture.cutoffs_of(fold)

    def combine(self, scorers: Sequence[Scorer], fold: Fold | None = None) -> Floats:
        """Make the model's scores from those of its `parts`."""
        return self._mixture.combine(iter(scorers), fold)

    def score(self, records: Sequence[Sequence[RecordInputs] | None], fold: Fold | None = None) -> Floats:
        """(records, classes), from each record's inputs for every part; NaN for a record that is None.

        With `fold`, that fold model alone scores them.
        """
        scores = np.full((len(records), len(self.cutoffs)), np.nan)
        if usable := {number: inputs for number, inputs in enumerate(records) if inputs is not None}:
            by_part = zip(self.parts, zip(*usable.values(), strict=True), strict=True)
            scores[list(usable)] = self.combine(
                [partial(part.score, inputs) for part, inputs in by_part], fold
            )
        return scores


def open_ensemble(run: str | Path, *, trust_code: bool) -> Ensemble:
    """Find and load a model, and say what its user must know."""
    with model_folder(run) as folder:
        ensemble = Ensemble(folder, trust_code=trust_code)
    for notice in ensemble.notices:
        console.warn(notice.text)
    return ensemble
