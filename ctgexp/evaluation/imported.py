"""Predictions that were made elsewhere, checked against our records and folds, and measured like ours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ctgexp.data.cohort import Cohort
from ctgexp.data.readers.record_tables.field_table import MOST_LISTED
from ctgexp.data.readers.record_tables.score_table import ScoreRow, ScoreTable
from ctgexp.data.targets import Outcomes, Target
from ctgexp.errors import InputError, Reason, list_problems
from ctgexp.evaluation.fold_result import FoldResult
from ctgexp.evaluation.folds import Protocol, Split, record_splits
from ctgexp.evaluation.predictions import prediction_table
from ctgexp.evaluation.result import Result, combine_folds
from ctgexp.evaluation.testbed import Testbed, unused_records, whole_records
from ctgexp.learners.base import NOT_PROBABILITIES, Findings
from ctgexp.types import Notice

Key = tuple[int, str]  # repeat, record

_ELSEWHERE = Notice(
    "made_elsewhere",
    "These predictions were MADE ELSEWHERE. ctgexp cannot know whether each came from a model that never saw "
    "its record.",
)
_RANKED = Notice(NOT_PROBABILITIES, "The scores are no probabilities, so only ranking metrics are given.")


def evaluate_scores(
    table: ScoreTable, cohort: Cohort, target: Target, protocol: Protocol, *, allow_missing: bool
) -> Result:
    outcomes = target.outcomes(cohort.entries)
    splits = record_splits(protocol, outcomes)
    unused = unused_records(cohort, outcomes, protocol, splits)
    folds = {(s.repeat, outcomes.entries[i].id): s.fold for s in splits for i in s.test}
    folds = {key: fold for key, fold in folds.items() if key[1] not in unused}
    table = replace(table, rows=[row for row in table.rows if row.source.record not in unused])
    rows = _matched(table, folds, outcomes, cohort.skipped | outcomes.excluded, allow_missing)
    missing = Reason("no prediction was given")
    unscored = {record: missing for repeat, record in folds if (repeat, record) not in rows}
    testbed = whole_records(Testbed, cohort, target, outcomes, protocol, unscored, "Add them.")
    given = np.array([row.scores for row in rows.values()])
    sums_to_one = given.shape[1] == 1 or np.allclose(given.sum(axis=1), 1, atol=0.02)
    probabilities = bool(((given >= 0) & (given <= 1)).all() and sums_to_one)
    notices = [*cohort.notices, *target.notices, _ELSEWHERE, *([] if probabilities else [_RANKED])]
    if unscored:
        text = f"{len(unscored):,} records have no prediction. Leaving out hard records flatters a model."
        notices.append(Notice("incomplete", text))
    return combine_folds(testbed, [_fold(testbed, split, rows, probabilities) for split in splits], notices)


def _fold(testbed: Testbed, split: Split, rows: Mapping[Key, ScoreRow], probabilities: bool) -> FoldResult:
    train, test = testbed.sides(split)
    classes = len(testbed.outcomes.classes)
    scores = np.array([rows[split.repeat, testbed.outcomes.entries[i].id].scores for i in test.records])
    scores = np.hstack([1 - scores, scores]) if classes == 2 else scores
    cutoffs = np.bincount(train.labels) / len(train)
    predictions = prediction_table(testbed, split, test, scores, cutoffs)
    if not probabilities:
        predictions = predictions.drop(columns="predicted")
    return FoldResult(split, scores, cutoffs, predictions, [], Findings(), Path())


def _matched(
    table: ScoreTable,
    folds: Mapping[Key, int],
    outcomes: Outcomes,
    excluded: Mapping[str, str],
    allow_missing: bool,
) -> dict[Key, ScoreRow]:
    """The row for each test record of each repeat, or one error that names every problem."""
    labels = {entry.id: int(label) for entry, label in zip(outcomes.entries, outcomes.labels, strict=True)}
    repeats = _repeat_numbers(table, 1 + max(repeat for repeat, _ in folds))
    found: dict[Key, list[ScoreRow]] = defaultdict(list)
    problems = list(table.problems)
    for row in table.rows:
        record = row.source.record
        record = record if record in labels else record.removeprefix("'")  # as our own CSV files escape it
        if (key := (repeats[row.repeat], record)) in folds:
            found[key].append(row)
            if row.label not in (None, str(labels[record]), outcomes.classes[labels[record]]):
                problems.append(
                    f"{row.source.where}: its label is {row.label[:20]}, and ours {labels[record]}"
                )
        else:
            reason = "it is in no test fold" if record in labels else "it is unknown in this data set"
            problems.append(f"{row.source.where}: {excluded.get(record, reason)}")
    for (_, record), same in found.items():
        if len(same) > 1:
            numbers = ", ".join(str(row.source.number) for row in same)
            problems.append(f"record {record} is a duplicate, in rows {numbers}")
    rows = {key: same[0] for key, same in found.items()}
    problems += _other_folds(rows, folds)
    advice = "Give the dataset, target and cv settings for which they were made."
    if not allow_missing and (missing := [key for key in folds if key not in rows]):
        several = any(repeats.values())
        problems += [f"record {record} is missing{f' in repeat {r}' * several}" for r, record in missing]
        advice += " To leave missing records out, give --allow-missing (in Python, allow_missing=True)."
    if problems:
        raise InputError(f"{table.name}: correct these\n{list_problems(problems, MOST_LISTED)}\n{advice}")
    return rows


def _repeat_numbers(table: ScoreTable, count: int) -> dict[str | None, int]:
    """The table's name for each repeat -> our number. R counts from 1."""
    names = {row.repeat for row in table.rows if not row.source.problem} or {None}
    unreadable: dict[str | None, int] = {None: 0}
    for first in (0, 1):
        ours: dict[str | None, int] = {str(first + repeat): repeat for repeat in range(count)}
        if names == ours.keys():
            return ours | (unreadable if table.problems else {})
    if names == {None} and count == 1:
        return unreadable
    has = "no column repeat" if names == {None} else f"the repeats {', '.join(sorted(map(str, names))[:12])}"
    raise InputError(
        f"{table.name} has {has}, but cv.repeats={count}. Give one row for each record and repeat, "
        "numbered as `ctgexp data folds` does, or change cv.repeats."
    )


def _other_folds(rows: Mapping[Key, ScoreRow], folds: Mapping[Key, int]) -> Iterator[str]:
    """Name the rows that contradict our folds. A fold may have any name, if it holds the same records."""
    groups: dict[tuple[int, str], list[Key]] = defaultdict(list)
    for key, row in rows.items():
        if row.fold is not None:
            groups[key[0], row.fold].append(key)
    taken = set()
    for (repeat, name), keys in sorted(groups.items(), key=lambda group: -len(group[1])):
        ours = _most_common([folds[key] for key in keys])
        for key in keys:
            if folds[key] != ours or (repeat, ours) in taken:
                where = rows[key].source.where
                yield f"{where}: its fold is {name[:20]!r}, which contradicts our fold {folds[key]}"
        taken.add((repeat, ours))


def _most_common(numbers: Sequence[int]) -> int:
    return int(np.bincount(numbers).argmax())
