"""A testbed for a model that was trained elsewhere: every record is a test record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ctgexp.data.cohort import Cohort, Entry
from ctgexp.data.targets import Outcomes, Target
from ctgexp.encoders.cache import encode_records
from ctgexp.encoders.pipeline import Pipeline
from ctgexp.errors import InputError, list_problems
from ctgexp.evaluation.caveats import reported_metrics
from ctgexp.evaluation.folds import Protocol, Split
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.testbed import Testbed, check_fields, encode_samples, whole_records
from ctgexp.learners.samples import Samples
from ctgexp.learners.seen import Seen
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
    """Label and encode a cohort for a saved model. A refusal advises only what its user can change."""
    outcomes = target.outcomes(cohort.entries)
    used = [entry for entry in outcomes.entries if entry.id not in cohort.left_out]
    _check_inputs(used, pipeline.fields)
    try:
        samples, encoded = encode_samples(cohort, outcomes, pipeline)
    except InputError:
        if used and not len((unusable := encode_records(pipeline, used, cohort.read)).records):
            raise InputError(
                f"the model can score none of the {len(used):,} records\n{_reasons(unusable.excluded)}\n"
                "Its window is fixed. Use longer recordings, or a model that was trained on a shorter one."
            ) from None
        raise
    _check_classes(cohort, target, outcomes, samples.labels, encoded.excluded)
    protocol = External()
    splits = protocol.splits(outcomes.labels, outcomes.patients)
    excluded = dict(sorted((cohort.left_out | cohort.skipped | outcomes.excluded | encoded.excluded).items()))
    return ExternalTestbed(cohort, target, outcomes, pipeline, protocol, samples, splits, excluded)


def _check_inputs(entries: Sequence[Entry], fields: Sequence[str]) -> None:
    given = {name for entry in entries for name, value in entry.meta.items() if value is not None}
    if entries and (absent := [name for name in fields if name not in given]):
        raise InputError(
            f"the model takes {' and '.join(absent)} as input, which no record gives. Add that to the "
            "outcomes table, or use a model that was trained without it, as with encoder.fields=[]."
        )
    check_fields(entries, fields if entries else ())


def _check_classes(
    cohort: Cohort, target: Target, outcomes: Outcomes, labels: Ints, unusable: Mapping[str, str]
) -> None:
    if absent := [name for label, name in enumerate(outcomes.classes) if label not in labels]:
        widen = "Widen the conditions in cohort. " * bool(cohort.left_out)
        raise InputError(
            f"no record that the model can score is {' or '.join(absent)} for {target.description}, and "
            f"validation needs every class. {widen}`ctgexp predict` scores records of any class.\n"
            f"{_reasons(unusable)}".rstrip()
        )


def _reasons(unusable: Mapping[str, str]) -> str:
    return list_problems([f"{record}  {reason}" for record, reason in unusable.items()], most=4)


def common_records(testbeds: Sequence[Testbed]) -> Testbed:
    """The whole records that the pipeline of every testbed can use."""
    unscored = {record: reason for testbed in testbeds for record, reason in testbed.excluded.items()}
    cohort, target, outcomes = testbeds[0].cohort, testbeds[0].target, testbeds[0].outcomes
    scored = [entry.id not in unscored for entry in outcomes.entries]
    _check_classes(cohort, target, outcomes, outcomes.labels[scored], unscored)
    return whole_records(ExternalTestbed, cohort, target, outcomes, External(), unscored)


def mark_overlap(result: Result, training: Seen) -> Result:
    """Flag the records that the model was trained on, and measure the others apart as `unseen/NAME`."""
    included = [entry for entry, _ in result.testbed.included]
    seen = [entry.id for entry in included if training.knows_outcome(entry)]
    predictions = result.predictions.assign(in_training=result.predictions["record"].isin(seen))
    if not seen:
        return replace(result, predictions=predictions)
    text = (
        f"NOT EXTERNAL: {len(seen):,} of {len(included):,} recordings were in the model's training data, "
        "so these metrics flatter it."
    )
    unseen, apart = predictions[~predictions["in_training"]], {}
    if set(unseen.groupby("repeat")["label"].nunique()) == {len(result.testbed.outcomes.classes)}:
        apart = {f"unseen/{name}": value for name, value in reported_metrics(unseen, result.notices).items()}
        text += f" On the other {unseen['record'].nunique():,}, the AUC is {apart['unseen/auc']:.3f}."
    notices = [Notice("training_overlap", text), *result.notices]
    return replace(result, predictions=predictions, metrics=result.metrics | apart, notices=notices)
