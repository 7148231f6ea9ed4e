"""Anomaly scores by part of the recording, as chapter 4 of Alkanan's thesis (2022) studies them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from ctgexp.evaluation.result import Result
from ctgexp.evaluation.testbed import Testbed
from ctgexp.types import Ints

COUNTS = (20, 50, 100)
EXTREMES = [f"{end}_{count}" for end in ("highest", "lowest") for count in COUNTS]


def part_scores(result: Result) -> pd.DataFrame:
    """One row for each test window of the first repeat. A part is a window's place, and 1 is the oldest."""
    testbed, tables = result.testbed, []
    for fold in (fold for fold in result.folds if fold.split.repeat == 0):
        test = testbed.sides(fold.split)[1]
        places = {record: _places_from_end(testbed, record) for record in np.unique(test.records)}
        columns = {
            "record": [testbed.outcomes.entries[record].id for record in test.records],
            "part": [-places[r][window] for r, window in zip(test.records, test.windows, strict=True)],
            "fold": fold.split.fold,
            "label": test.labels,
            "anomaly": fold.findings.arrays["anomaly"],
            "score": fold.scores[:, 1],
        }
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables)
    table["part"] += 1 - table["part"].min()
    return table.groupby(["record", "part", "fold", "label"], as_index=False).mean()  # over a window's views


def _places_from_end(testbed: Testbed, record: int) -> Ints:
    """Number a record's windows from the newest. One that was left out for lost signal keeps its place."""
    pipeline = testbed.pipeline
    if np.count_nonzero(testbed.samples.records == record) == pipeline.window.count * pipeline.views:
        return np.arange(pipeline.window.count)
    recording = testbed.cohort.read(testbed.outcomes.entries[record].id)
    every = replace(pipeline, window=replace(pipeline.window, min_signal=0)).windows(recording)
    return np.flatnonzero(np.isin(every.start_s, pipeline.windows(recording).start_s)[::-1])


def _extremes(images: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each of `EXTREMES` that there are enough images for, with its images."""
    ranked = images.sort_values("score", ascending=False, kind="stable")
    for end, take in (("highest", ranked.head), ("lowest", ranked.tail)):
        yield from ((f"{end}_{count}", take(count)) for count in COUNTS if count <= len(ranked))


def positives_by_part(scores: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each part's AUC, and the share of positives among all its images and among its extremes."""
    rows = []
    for part, images in scores.groupby("part"):
        labels = images["label"]
        auc = roc_auc_score(labels, images["score"]) if labels.nunique() > 1 else np.nan
        shares = {name: chosen["label"].mean() for name, chosen in _extremes(images)}
        rows.append({"part": part, "images": len(images), "auc": auc, "all": labels.mean(), **shares})
    return pd.DataFrame(rows, columns=["part", "images", "auc", "all", *EXTREMES])


def parts_by_class(scores: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each part's share of each class's images, and of their extremes."""
    rows = []
    for label, images in scores.groupby("label"):
        groups = {"all": images, **dict(_extremes(images))}
        for part in sorted(scores["part"].unique()):
            shares = {name: (chosen["part"] == part).mean() for name, chosen in groups.items()}
            rows.append({"label": label, "part": part, **shares})
    return pd.DataFrame(rows, columns=["label", "part", "all", *EXTREMES])
