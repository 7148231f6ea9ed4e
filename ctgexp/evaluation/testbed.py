"""A cohort, labelled, encoded and split: everything that a learner is evaluated on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.targets import Outcomes, Target
from ctgexp.encoders.augmented import make_augmenter
from ctgexp.encoders.base import Encoder
from ctgexp.encoders.cache import Encoded, encode_records
from ctgexp.encoders.pipeline import Layout, Pipeline
from ctgexp.encoders.ranges import Ranges
from ctgexp.errors import InputError, Reason, SettingError, list_problems, name_choices
from ctgexp.evaluation.folds import Protocol, Split, refuse_overlap
from ctgexp.learners.samples import Samples
from ctgexp.signal.augment import Augmentation
from ctgexp.signal.cleaning import Cleaning
from ctgexp.signal.windows import Windowing
from ctgexp.system.storage import fingerprint
from ctgexp.types import Floats, Mask

_SHARED = Reason("its patient is among the test records")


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
    def repeats(self) -> int:
        return 1 + max(split.repeat for split in self.splits)

    @cached_property
    def folds_fingerprint(self) -> str:
        """A fingerprint that is equal for runs that met the same labels in the same folds."""
        ids = [entry.id for entry in self.outcomes.entries]
        splits = self.splits if self.protocol.stratified else self.protocol.split_records(self.outcomes)
        tests = [fingerprint(split.test.tolist()) for split in splits]
        return fingerprint([ids, self.outcomes.labels.tolist(), self.protocol.leaky, tests])

    @cached_property
    def _trainable(self) -> Mask:
        """Marks the samples that the design lets a model learn from."""
        return np.array([e.id not in self.cohort.untrained for e in self.outcomes.entries])[
            self.samples.records
        ]

    def sides(self, split: Split) -> tuple[Samples, Samples]:
        """The training and test samples. No other code hands out either. Only the first are augmented."""
        units = np.arange(len(self.samples)) if self.protocol.leaky else self.samples.records
        train = self.samples[np.isin(units, split.train) & self._trainable]
        test = self.samples[np.isin(units, split.test)]
        if not self.protocol.leaky:
            refuse_overlap(train.patients, test.patients)
        return train, replace(test, augmenter=None)


def prepare_testbed(
    cohort: Cohort, target: Target, pipeline: Pipeline, protocol: Protocol, *, cache: bool = True
) -> Testbed:
    """Label, split and encode a cohort. Without `cache`, nothing is added to the cache of inputs."""
    outcomes = target.outcomes(cohort.entries)
    _check_fit(outcomes, pipeline)
    # Split before encoding: a record that an encoder cannot use then moves no other to another fold.
    splits = [] if protocol.leaky else protocol.split_records(outcomes)
    unused = unused_records(cohort, outcomes, protocol, splits)
    samples, encoded = encode_samples(cohort, outcomes, pipeline, cache=cache, left_out=unused)
    if protocol.leaky:
        splits = protocol.splits(samples.labels, samples.rows)
    excluded = dict(sorted((cohort.skipped | outcomes.excluded | encoded.excluded | unused).items()))
    testbed = Testbed(cohort, target, outcomes, pipeline, protocol, samples, splits, excluded, encoded.ranges)
    return _checked(testbed, lambda lack: _too_few(outcomes, encoded.excluded, lack))


def unused_records(
    cohort: Cohort, outcomes: Outcomes, protocol: Protocol, splits: Sequence[Split]
) -> dict[str, str]:
    """Give the reason for each labelled record that the design or the protocol leaves out.

    For folds that are not drawn, refuse a patient on both sides among the rest.
    """
    entries = outcomes.entries
    unused = {entry.id: cohort.left_out[entry.id] for entry in entries if entry.id in cohort.left_out}
    if protocol.stratified:
        return unused
    whole = replace(protocol, train_share=1).split_records(outcomes)
    placed = {int(position) for split in whole for side in (split.train, split.test) for position in side}
    shared = getattr(protocol, "drop_shared", False)
    tested = {entries[position].patient for split in splits for position in split.test} if shared else ()
    for position, entry in enumerate(entries):
        if position not in placed and (reason := protocol.why_unused(entry)):
            unused.setdefault(entry.id, _SHARED if entry.patient in tested else reason)
    for split in whole:
        train, test = (
            [entries[i] for i in side if entries[i].id not in unused] for side in (split.train, split.test)
        )
        trained = {entry.patient: entry.id for entry in train if entry.id not in cohort.untrained}
        if both := [f"{e.patient}: {trained[e.patient]} and {e.id}" for e in test if e.patient in trained]:
            raise InputError(
                f"cv: these patients, or copies of one recording, would be on both sides of a split\n"
                f"{list_problems(both)}\nCorrect the data, or set cv.drop_shared=true to leave a test "
                "patient's other records out of training."
            )
    return unused


def _checked(testbed: Testbed, too_few: Callable[[str], InputError]) -> Testbed:
    """Refuse a side that lacks a class. A site may lack one, and a site with no record left has no fold."""
    protocol, classes = testbed.protocol, len(testbed.outcomes.classes)
    if not protocol.stratified and testbed.repeats == 1:
        tested = [split for split in testbed.splits if len(testbed.sides(split)[1])] or testbed.splits
        testbed = replace(testbed, splits=[replace(split, fold=n) for n, split in enumerate(tested)])
    pooled: set[int] = set()
    for split in testbed.splits:
        train, test = (set(side.labels.tolist()) for side in testbed.sides(split))
        pooled |= test
        if len(train) < classes or len(test) < (classes if protocol.stratified else 1):
            lack = f"fold {split.title or split.fold} lacks a class"
            if testbed.cohort.left_out or testbed.cohort.untrained or not protocol.stratified:
                side = "training" if len(train) < classes else "test"
                raise InputError(f"{lack} on its {side} side. Widen the conditions in cohort, or change cv.")
            raise too_few(lack)
    if len(pooled) < classes:
        raise InputError("the test records lack a class, so there is no AUC. Change cv, or the target.")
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
    splits = protocol.split_records(outcomes)
    unscored = {**unscored, **unused_records(cohort, outcomes, protocol, splits)}
    kept = np.array([i for i, entry in enumerate(outcomes.entries) if entry.id not in unscored], dtype=int)
    columns = outcomes.patients[kept], 0 * kept, outcomes.labels[kept], outcomes.values[kept]
    samples = Samples({}, np.arange(len(kept)), kept, *columns)
    excluded = dict(sorted({**unscored, **cohort.skipped, **outcomes.excluded}.items()))
    for_the_report = Pipeline(Cleaning({}), Windowing(60, min_signal=0, pad=True), [])
    testbed = kind(cohort, target, outcomes, for_the_report, protocol, samples, splits, excluded)
    return _checked(
        testbed, lambda lack: InputError(f"so many predictions are missing that {lack}. {remedy}")
    )


def encode_samples(
    cohort: Cohort,
    outcomes: Outcomes,
    pipeline: Pipeline,
    *,
    cache: bool = True,
    left_out: Mapping[str, str] | None = None,
) -> tuple[Samples, Encoded]:
    """Make the labelled samples, and say what encoding found, such as why a record has none.

    The records that are `left_out`, by default those of the design, are not encoded.
    """
    left_out = cohort.left_out if left_out is None else left_out
    used = np.flatnonzero([entry.id not in left_out for entry in outcomes.entries])
    if not len(used):
        raise InputError("no record with an outcome is left. Widen the conditions in cohort.")
    encoded = encode_records(pipeline, [outcomes.entries[i] for i in used.tolist()], cohort.read, cache=cache)
    ranges = dict(zip(used.tolist(), encoded.ranges, strict=True))
    encoded = replace(
        encoded,
        records=used[encoded.records],
        ranges=[ranges.get(position, {}) for position in range(len(outcomes.entries))],
    )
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
                f"the model needs {name}, which is a number in no record. Add it to the outcomes, or train "
                "without it: set encoder.fields=[], or features.fields or metadata, whichever names it. "
                f"{name_choices(name, known) if known else ''}"
            )


def _check_fit(outcomes: Outcomes, pipeline: Pipeline) -> None:
    """Refuse, before encoding, what this data cannot give."""
    window, longest = pipeline.window, max(entry.minutes for entry in outcomes.entries)
    needed = window.minutes * (window.min_signal if window.pad else 1)  # the rest may be padding
    if needed + window.end_minutes > longest:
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
