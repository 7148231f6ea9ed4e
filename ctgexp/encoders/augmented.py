"""Augmented inputs for training: encoded afresh for each batch where that is cheap, or else cached."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ctgexp.data.record import Record
from ctgexp.encoders.base import Encoder
from ctgexp.encoders.gaf import Gadf, Gasf
from ctgexp.encoders.metadata import Metadata
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import UnusableRecord
from ctgexp.signal.augment import Augmentation
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, Ints

# Given rows of the plain inputs, it returns new values for those inputs that depend on the signal.
Augmenter = Callable[[Ints, np.random.Generator], dict[str, Floats]]


def make_augmenter(
    pipeline: Pipeline, augment: Augmentation, seed: int, encode: Callable[[Pipeline], Mapping[str, Floats]]
) -> Augmenter:
    """Make the augmenter of training rows. `encode` passes every usable record through a pipeline."""
    views = pipeline.views
    pipeline = replace(pipeline, encoders=[e for e in pipeline.encoders if not isinstance(e, Metadata)])
    parts = pipeline.clean, pipeline.window
    if views == 1 and all(e.cheap or type(e) in (Gasf, Gadf) for e in pipeline.encoders):
        raw = _Raw(samples=pipeline.window.samples + augment.lead)
        return _Fresh(encode(_WithLead(*parts, [raw], augment.lead)), pipeline, augment)
    return _Cached(encode(_Copies(*parts, pipeline.encoders, augment.lead, augment, seed)), augment.copies)


@dataclass(frozen=True)
class _Fresh:
    source: Mapping[str, Floats]
    pipeline: Pipeline
    augment: Augmentation

    def __call__(self, rows: Ints, rng: np.random.Generator) -> dict[str, Floats]:
        raw = self.source[_Raw.kind]
        windows = Windows(raw[rows, 0], raw[rows, 1], np.zeros(len(rows)))  # type: ignore[arg-type,unused-ignore]
        return self.pipeline.encode(self.augment(windows, rng))


@dataclass(frozen=True)
class _Cached:
    source: Mapping[str, Floats]  # the copies of one sample are side by side
    copies: int

    def __call__(self, rows: Ints, rng: np.random.Generator) -> dict[str, Floats]:
        chosen = rows * self.copies + rng.integers(0, self.copies, len(rows))
        return {name: values[chosen] for name, values in self.source.items()}


@dataclass(frozen=True, kw_only=True)
class _Raw(Encoder):
    kind: ClassVar[str] = "raw"
    samples: int

    @property
    def names(self) -> Sequence[str]:
        return "fhr", "uc"

    @property
    def shape(self) -> tuple[int, ...]:
        return 2, self.samples

    def __call__(self, windows: Windows) -> Floats:
        return np.stack([windows.fhr, windows.uc], axis=1)


@dataclass(frozen=True)
class _WithLead(Pipeline):
    """The same windows, each with `lead` samples more at its start."""

    lead: int

    def _cut(self, cleaned: Record) -> Windows:
        return self.window(cleaned, self.lead) if self.lead else self.window(cleaned)


@dataclass(frozen=True)
class _Copies(_WithLead):
    """Stored variants of each sample. A record's copies depend on its signal and the seed alone."""

    augment: Augmentation
    seed: int

    @property
    def views(self) -> int:
        return self._plain.views * self.augment.copies

    @property
    def _plain(self) -> Pipeline:
        return Pipeline(self.clean, self.window, self.encoders)

    def encode(self, windows: Windows) -> dict[str, Floats]:
        rng = np.random.default_rng([self.seed, zlib.crc32(windows.fhr.tobytes())])
        copies = [self._copy(windows, rng) for _ in range(self.augment.copies)]
        stacked = {name: np.stack([copy[name] for copy in copies], axis=1) for name in copies[0]}
        return {name: values.reshape(-1, *values.shape[2:]) for name, values in stacked.items()}

    def _copy(self, windows: Windows, rng: np.random.Generator) -> dict[str, Floats]:
        changed = self.augment(replace(windows, fhr=windows.fhr.copy(), uc=windows.uc.copy()), rng)
        try:
            return self._plain.encode(changed)
        except UnusableRecord:  # too little signal is left for this encoder
            return self._plain.encode(windows.last(self.window.samples))
