"""A testbed for a model that was trained elsewhere: every record is a test record."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

import numpy as np

from ctgexp.data.cohort import Cohort
from ctgexp.data.targets import Target
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError, list_problems
from ctgexp.evaluation.folds import Protocol, Split
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.stats.metrics import measure_with_intervals
from ctgexp.evaluation.testbed import Testbed, check_fields, encode_samples, whole_records
from ctgexp.learners.samples import Samples
from ctgexp.types import Ints, Mask, Notice


class External(Protocol):
    @property
    def description(self) -> str:
        return "external validation"

    def test_sets(self, labels: Ints, groups: Ints, seed: int) -> Iterator[Mask]:
        yield np.ones(len(labels), dtype=bool)


class ExternalTestbed(Testbed):
    def sides(self, split: Split) -> tuple[Samples, Samples]:
        """Give all samples as both sides. Only the baselines read the first, and it favours them."""
        return self.samples, self.samples


def prepare_external(cohort: Cohort, target: Target, pipeline: Pipeline) -> ExternalTestbed:
    outcomes = target.outcomes(cohort.entries)
    check_fields(outcomes.entries, pipeline.fields)
    samples, encoded = encode_samples(cohort, outcomes, pipeline)
    unusable = encoded.excluded
    if absent := [name for label, name in enumerate(outcomes.classes) if label not in samples.labels]:
        reasons = list_problems([f"{record}  {reason}" for record, reason in unusable.items()], most=4)
        raise InputError(
            f"no record that the model can score is {' or '.join(absent)} for {target.description}, and "
            f"validation needs every class. `ctgexp predict` scores records of any class.\n{reasons}".rstrip()
        )
    protocol = External()
    splits = protocol.splits(outcomes.labels, outcomes.patients)
    excluded = dict(sorted((cohort.left_out | cohort.skipped | outcomes.excluded | unusable).items()))
    return ExternalTestbed(cohort, target, outcomes, pipeline, protocol, samples, splits, excluded)


def common_records(testbeds: Sequence[Testbed]) -> Testbed:
    """The whole records that the pipeline of every testbed can use."""
    unscored = {record: reason for testbed in testbeds for record, reason in testbed.excluded.items()}
    first = testbeds[0]
    return whole_records(
        ExternalTestbed, first.cohort, first.target, first.outcomes, first.protocol, unscored
    )


def mark_overlap(result: Result, training_digests: Set[str]) -> Result:
    """Flag the records that the model was trained on, and measure the others apart as `unseen/NAME`."""
    seen = [entry.id for entry, _ in result.testbed.included if entry.digest in training_digests]
    predictions = result.predictions.assign(in_training=result.predictions["record"].isin(seen))
    if not seen:
        return replace(result, predictions=predictions)
    text = (
        f"NOT EXTERNAL: {len(seen):,} of {len(predictions):,} recordings were in the model's training data, "
        "so these metrics flatter it."
    )
    unseen, apart = predictions[~predictions["in_training"]], {}
    if unseen["label"].nunique() == len(result.testbed.outcomes.classes):
        apart = {f"unseen/{name}": value for name, value in measure_with_intervals(unseen).items()}
        text += f" On the other {len(unseen):,}, the AUC is {apart['unseen/auc']:.3f}."
    notices = [Notice("training_overlap", text), *result.notices]
    return replace(result, predictions=predictions, metrics=result.metrics | apart, notices=notices)
