"""The samples that a learner is fitted on or scores."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from sklearn.model_selection import train_test_split

from ctgexp.data.targets import undersample
from ctgexp.encoders.augmented import Augmenter
from ctgexp.errors import InputError
from ctgexp.types import Floats, Ints, Mask


@dataclass(frozen=True)
class Samples:
    """A selection of rows from memory-mapped inputs. Selecting copies no image."""

    source: Mapping[str, Floats]
    rows: Ints
    records: Ints  # equal for the samples of one record
    patients: Ints  # equal for the samples of one patient
    windows: Ints  # which window of its record: 0 is the newest that was kept
    labels: Ints  # -1 where hidden or unknown
    values: Floats  # the measurement behind the label, or NaN
    augmenter: Augmenter | None = None  # only training samples have one

    @classmethod
    def unlabelled(cls, inputs: Mapping[str, Floats]) -> "Samples":
        """Make samples without outcomes, in which each row is its own record."""
        rows = np.arange(len(next(iter(inputs.values()))))
        return cls(inputs, rows, rows, rows, 0 * rows, np.full(len(rows), -1), np.full(len(rows), np.nan))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, selection: Ints | Mask | slice) -> "Samples":
        columns = self.rows, self.records, self.patients, self.windows, self.labels, self.values
        return Samples(self.source, *(column[selection] for column in columns), self.augmenter)  # type: ignore[arg-type,call-arg]

    def load(self, name: str) -> Floats:
        """Read one input into memory: (samples, *shape)."""
        return self.source[name][self.rows]

    def load_all(self, rng: np.random.Generator | None = None) -> dict[str, Floats]:
        """Read every input into memory. With `rng`, training samples are augmented as the run asks."""
        changed = self.augmenter(self.rows, rng) if self.augmenter and rng else {}
        return {name: changed[name] if name in changed else self.load(name) for name in self.source}

    def with_inputs(self, more: Mapping[str, Floats]) -> "Samples":
        """Add inputs that have the same rows as the source."""
        return replace(self, source=ChainMap(self.source, more))  # type: ignore[arg-type]

    def without_input(self, name: str | None) -> "Samples":
        return replace(self, source=_Without(self.source, name))

    def severity(self) -> Floats:
        """The measurement in standard deviations, higher for worse; or the label, if there is none."""
        centre, unit = self.severity_scale()
        return (self.measurement() - centre) / unit

    def severity_scale(self) -> Floats:
        """Give the measurement at a severity of 0, and its change for a severity of 1."""
        values = self.measurement()
        centre, spread = values.mean(), values.std()
        return np.array([centre, spread if ((values - centre) / spread) @ self.labels > 0 else -spread])

    @property
    def measured(self) -> bool:
        """Whether every sample has a measurement, and they differ."""
        return bool(np.isfinite(self.values).all() and np.ptp(self.values))

    def measurement(self) -> Floats:
        """Give what a regression learns: the measurement, or the label if there is none."""
        return self.values if self.measured else self.labels.astype(np.float64)

    def features(self) -> Floats:
        """The input `features` in float64, with NaN for all that is not finite."""
        features = self.load("features").astype(np.float64)
        return np.where(np.isinf(features), np.nan, features)

    def chunks(self, size: int) -> list["Samples"]:
        return [self[start : start + size] for start in range(0, len(self), size)]

    def without_outcomes(self) -> "Samples":
        return replace(self, labels=np.full(len(self), -1), values=np.full(len(self), np.nan))

    def pool(self, per_sample: Floats) -> tuple[Ints, Floats]:
        """Average over each record. Returns the position of each record's first sample, and the means."""
        _, first, inverse, counts = np.unique(
            self.records, return_index=True, return_inverse=True, return_counts=True
        )
        sums = np.zeros((len(first), *per_sample.shape[1:]))
        np.add.at(sums, inverse, per_sample)
        return first, (sums.T / counts).T

    def split(self, share: float, seed: int) -> tuple["Samples", "Samples"]:
        """An inner split, stratified and by patient: the rest, and about `share` of the patients."""
        held = hold_out(self.labels, self.patients, share, seed)
        return self[~held], self[held]

    def undersampled(self, seed: int) -> "Samples":
        """Keep as many whole records of each class as the rarest has."""
        records, first = np.unique(self.records, return_index=True)
        kept = records[undersample(self.labels[first], np.random.default_rng(seed))]
        return self[np.isin(self.records, kept)]


@dataclass(frozen=True)
class _Without(Mapping[str, Floats]):
    """The inputs but one. Unlike a dict, it reaches another process as its source does: by path."""

    source: Mapping[str, Floats]
    hidden: str | None

    def __getitem__(self, name: str) -> Floats:
        if name == self.hidden:
            raise KeyError(name)
        return self.source[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.source if name != self.hidden)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def worst_labels(labels: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The worst label in each group, by which groups are stratified, and each element's group."""
    members = np.unique(groups, return_inverse=True)[1]
    worst = np.zeros(members.max() + 1, dtype=int)
    np.maximum.at(worst, members, labels)
    return worst, members


def hold_out(labels: Ints, groups: Ints, share: float, seed: int) -> Mask:
    """Choose about `share` of the groups of each class, leaving at least one on either side."""
    worst, members = worst_labels(labels, groups)
    held = np.zeros(len(worst), dtype=bool)
    for label in np.unique(worst):
        candidates = np.flatnonzero(worst == label)
        if len(candidates) < 2:
            raise InputError(
                f"class {label} has only one record or patient here, too few to hold any out. "
                "Use more records, a more common target, or model.validation=0."
            )
        count = int(np.clip(round(share * len(candidates)), 1, len(candidates) - 1))
        held[train_test_split(candidates, test_size=count, random_state=seed)[1]] = True
    return held[members]
