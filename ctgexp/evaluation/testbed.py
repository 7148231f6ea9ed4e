"""A cohort, labelled, encoded and split: everything that a learner is evaluated on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.targets import Outcomes, Target
from ctgexp.encoders.augmented import make_augmenter
from ctgexp.encoders.base import Encoder
from ctgexp.encoders.cache import Encoded, encode_records
from ctgexp.encoders.pipeline import Layout, Pipeline
from ctgexp.encoders.ranges import Ranges
from ctgexp.errors import InputError, SettingError, list_problems, name_choices
from ctgexp.evaluation.folds import Protocol, Split, refuse_overlap
from ctgexp.learners.samples import Samples
from ctgexp.signal.augment import Augmentation
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windowing
from ctgexp.system.storage import fingerprint
from ctgexp.types import Floats


@dataclass(frozen=True)
class Testbed:
    cohort: Cohort
    target: Target
    outcomes: Outcomes
    pipeline: Pipeline
    protocol: Protocol
    samples: Samples  # `samples.records` are positions in `outcomes.entries`
    splits: Sequence[Split]
    excluded: dict[str, str]  # id -> reason, from reading, labelling and encoding
    ranges: Sequence[Ranges] = ()  # one for each of `outcomes.entries`

    @property
    def layout(self) -> Layout:
        return self.pipeline.layout(len(self.outcomes.classes))

    @property
    def included(self) -> list[tuple[Entry, int]]:
        """The records that have samples, each with its label."""
        positions = np.unique(self.samples.records)
        return [(self.outcomes.entries[i], int(self.outcomes.labels[i])) for i in positions]

    @property
    def folds_fingerprint(self) -> str:
        """A fingerprint that is equal for runs that met the same labels in the same folds."""
        ids = [entry.id for entry in self.outcomes.entries]
        tests = [fingerprint(split.test.tolist()) for split in self.splits]
        return fingerprint([ids, self.outcomes.labels.tolist(), self.protocol.leaky, tests])

    def sides(self, split: Split) -> tuple[Samples, Samples]:
        """The training and test samples. No other code hands out either. Only the first are augmented."""
        if self.protocol.leaky:
            return self.samples[split.train], replace(self.samples[split.test], augmenter=None)
        train, test = (
            self.samples[np.isin(self.samples.records, side)] for side in (split.train, split.test)
        )
        refuse_overlap(train.patients, test.patients)
        return train, replace(test, augmenter=None)


def prepare_testbed(
    cohort: Cohort, target: Target, pipeline: Pipeline, protocol: Protocol, *, cache: bool = True
) -> Testbed:
    """Label, split and encode a cohort. Without `cache`, nothing is added to the cache of inputs."""
    outcomes = target.outcomes(cohort.entries)
    _check_fit(outcomes, pipeline)
    # Split before encoding: a record that an encoder cannot use then moves no other to another fold.
    splits = [] if protocol.leaky else protocol.splits(outcomes.labels, outcomes.patients)
    samples, encoded = encode_samples(cohort, outcomes, pipeline, cache=cache)
    if protocol.leaky:
        splits = protocol.splits(samples.labels, samples.rows)
    excluded = dict(sorted((cohort.skipped | outcomes.excluded | encoded.excluded).items()))
    testbed = Testbed(cohort, target, outcomes, pipeline, protocol, samples, splits, excluded, encoded.ranges)
    for split in splits:
        if any(len(np.unique(side.labels)) < len(outcomes.classes) for side in testbed.sides(split)):
            raise _too_few(outcomes, encoded.excluded, f"fold {split.fold} lacks a class")
    return testbed


def whole_records(
    kind: type[Testbed],
    cohort: Cohort,
    target: Target,
    outcomes: Outcomes,
    protocol: Protocol,
    unscored: Mapping[str, str],
    remedy: str = "Leave out the model that excludes the most.",
) -> Testbed:
    """Make a testbed for scores that exist already: one sample, without inputs, a record that has one."""
    kept = np.array([i for i, entry in enumerate(outcomes.entries) if entry.id not in unscored], dtype=int)
    columns = outcomes.patients[kept], 0 * kept, outcomes.labels[kept], outcomes.values[kept]
    samples = Samples({}, np.arange(len(kept)), kept, *columns)
    splits = protocol.splits(outcomes.labels, outcomes.patients)
    excluded = dict(sorted({**unscored, **cohort.skipped, **outcomes.excluded}.items()))
    for_the_report = Pipeline(Cleaning({}), Windowing(60, min_signal=0, pad=True), [])
    testbed = kind(cohort, target, outcomes, for_the_report, protocol, samples, splits, excluded)
    for split in splits:
        if any(len(np.unique(side.labels)) < len(outcomes.classes) for side in testbed.sides(split)):
            raise InputError(
                f"so many predictions are missing that fold {split.fold} lacks a class. {remedy}"
            )
    return testbed


def encode_samples(
    cohort: Cohort, outcomes: Outcomes, pipeline: Pipeline, *, cache: bool = True
) -> tuple[Samples, Encoded]:
    """The labelled samples, and what encoding found, such as the reason for each record that has none."""
    encoded = encode_records(pipeline, outcomes.entries, cohort.read, cache=cache)
    records = encoded.records
    if not len(records):
        raise _too_few(outcomes, encoded.excluded, "nothing is left")
    per_record = (
        outcomes.patients[records],
        encoded.windows,
        outcomes.labels[records],
        outcomes.values[records],
    )
    return Samples(encoded.inputs, np.arange(len(records)), records, *per_record), encoded


def for_training(
    samples: Samples,
    cohort: Cohort,
    entries: Sequence[Entry],
    pipeline: Pipeline,
    encoders: Sequence[Encoder],
    augment: Augmentation,
    seed: int,
    *,
    cache: bool = True,
) -> Samples:
    """Add the inputs that only `encoders` make, and their augmenter. No outcome enters either."""
    usable = [entries[position] for position in np.unique(samples.records)]

    def encode(variant: Pipeline) -> Mapping[str, Floats]:
        encoded = encode_records(variant, usable, cohort.read, cache=cache)
        for record, reason in encoded.excluded.items():  # the rows would no longer match
            raise InputError(f"{record} could be encoded only once ({reason}). Encoders must not be random.")
        return encoded.inputs

    trained_on = replace(pipeline, encoders=encoders)
    if any(encoder.kind not in samples.source for encoder in encoders):
        samples = samples.with_inputs(encode(trained_on))
    return (
        replace(samples, augmenter=make_augmenter(trained_on, augment, seed, encode)) if augment else samples
    )


def check_fields(entries: Sequence[Entry], fields: Sequence[str]) -> None:
    """Refuse an input that the data lacks, or gives as text: it would be imputed as if it were unknown."""
    known = {name for e in entries for name, value in e.meta.items() if isinstance(value, int | float)}
    for name in fields:
        if texts := [f"{e.id}  {text[:40]}" for e in entries if isinstance(text := e.meta.get(name), str)]:
            raise InputError(
                f"the input {name} must be a number. Correct these, or leave them blank:\n"
                f"{list_problems(texts)}"
            )
        if name not in known:
            raise InputError(
                f"the model needs {name}, which is a number in no record. Add it to the outcomes. "
                f"{name_choices(name, known)}"
            )


def _check_fit(outcomes: Outcomes, pipeline: Pipeline) -> None:
    """Refuse, before encoding, what this data cannot give."""
    window, longest = pipeline.window, max(entry.minutes for entry in outcomes.entries)
    if window.minutes + window.end_minutes > longest:
        raise SettingError(
            "window.minutes",
            f"{window.minutes:g}",
            f"with window.end_minutes={window.end_minutes:g}, that is longer than every recording "
            f"(the longest has {longest:.0f} minutes). Use a shorter window.",
        )
    check_fields(outcomes.entries, pipeline.fields)
    for label, name in enumerate(outcomes.classes):
        if label not in outcomes.labels:
            raise InputError(f"target: no record is {name}. Use more records, or another target.")


def _too_few(outcomes: Outcomes, unusable: dict[str, str], consequence: str) -> InputError:
    reasons = list_problems([f"{record}  {reason}" for record, reason in unusable.items()], most=4)
    return InputError(
        f"{len(unusable):,} of {len(outcomes.entries):,} records cannot be used, so {consequence}\n"
        f"{reasons}\nLower window.minutes or window.min_signal, set window.pad=true, or use fewer cv.folds."
    )
