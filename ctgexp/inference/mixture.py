"""How the scores of a model's parts become its own: a blend averages, and a recalibration corrects."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ctgexp.inference.manifest import Fold, Manifest, part_folder
from ctgexp.inference.parts import Part, load_part
from ctgexp.types import Floats

Scorer = Callable[[Fold | None], Floats]  # one part's scores: of that fold model, or the mean of them


@dataclass(frozen=True)
class Mixture:
    """A model folder as a tree. It is one trained `part`, or is made of the `inner` models."""

    manifest: Manifest
    part: Part | None = None
    inner: Sequence["Mixture"] = ()

    @classmethod
    def load(cls, folder: Path, *, trust_code: bool, every_repeat: bool) -> "Mixture":
        manifest = Manifest.read(folder)
        if not manifest.parts:
            return cls(
                manifest, load_part(folder, manifest, trust_code=trust_code, every_repeat=every_repeat)
            )
        every_repeat &= manifest.recalibration is None
        folders = [part_folder(folder, number) for number in range(manifest.parts)]
        inner = [cls.load(each, trust_code=trust_code, every_repeat=every_repeat) for each in folders]
        return cls(manifest, inner=inner)

    @property
    def parts(self) -> list[Part]:
        return [self.part] if self.part else [part for each in self.inner for part in each.parts]

    @property
    def repeats(self) -> int:
        """The number of repeats whose folds can score."""
        if self.manifest.recalibration:
            return len(self.manifest.recalibration.by_fold)
        return len(self.part.repeats) if self.part else min(each.repeats for each in self.inner)

    def cutoffs_of(self, fold: Fold | None) -> Floats:
        if self.manifest.recalibration:
            return self.manifest.recalibration.of(fold).cutoffs
        repeat = fold[0] if fold else 0
        if self.manifest.cutoffs:
            by_fold = np.array(self.manifest.cutoffs[repeat])
        elif self.part:
            by_fold = np.array([member.cutoffs for member in self.part.repeats[repeat]])
        else:
            return np.mean([each.cutoffs_of(fold) for each in self.inner], axis=0)
        return by_fold[fold[1]] if fold else by_fold.mean(axis=0)

    def combine(self, scorers: Iterator[Scorer], fold: Fold | None) -> Floats:
        """Make the model's scores from `scorers`, one for each of `parts`."""
        if self.part:
            return np.asarray(next(scorers)(fold), dtype=float)
        if self.manifest.recalibration:  # its folds are of other records than those of the model inside
            return self.manifest.recalibration.of(fold)(self.inner[0].combine(scorers, None))
        return np.mean([each.combine(scorers, fold) for each in self.inner], axis=0)
