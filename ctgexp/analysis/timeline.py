"""How early a score tells adverse from normal births: its AUC over time, and its worth as an alarm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ctgexp.evaluation.stats.metrics import intervals, measure
from ctgexp.types import Floats, Mask

Content = dict[str, Any]  # as it stands in timeline.json
_FALSE_ALARM_PERCENTS = (5, 10, 15, 20)


@dataclass(frozen=True)
class TimedScores:
    rows: pd.DataFrame  # record, repeat, fold, label and patient, as in a run's predictions
    minutes: Sequence[int]  # before the last valid sample, from 0 up
    scores: Floats  # (rows, minutes, classes); NaN where there is none

    @classmethod
    def ranked(cls, rows: pd.DataFrame, minutes: Sequence[int], values: Floats) -> "TimedScores":
        """Rank (rows, minutes) on any scale, higher for worse. Every class but normal counts as adverse."""
        ranks = rankdata(values, nan_policy="omit").reshape(values.shape) / (values.size + 1)
        return cls(
            rows.assign(label=rows["label"].clip(upper=1)), minutes, np.stack([1 - ranks, ranks], axis=2)
        )

    @property
    def risk(self) -> Floats:
        """(rows, minutes): the score for any class but normal."""
        return self.scores[..., 1:].sum(axis=2)

    def at(self, position: int) -> pd.DataFrame:
        """The predictions at `minutes[position]`, of the records that have one."""
        scores = self.scores[:, position]
        by_class = {f"score_{label}": column for label, column in enumerate(scores.T) if scores.shape[1] > 2}
        return self.rows.assign(score=scores[:, 1:].sum(axis=1), **by_class).dropna(subset="score")

    def table(self) -> pd.DataFrame:
        tables = [self.at(position).assign(minutes_before=each) for position, each in enumerate(self.minutes)]
        return pd.concat(tables, ignore_index=True)


def points(timed: TimedScores) -> list[Content]:
    """The AUC at each time, as a run measures it. It is None where a class has no record."""
    found = []
    for position, minutes in enumerate(timed.minutes):
        table = timed.at(position)
        auc = measure(table).get("auc") if table["label"].nunique() == timed.scores.shape[2] else None
        low, high = (None, None) if auc is None else intervals(table, only_auc=True)["auc"]
        counts = {
            "records": table["record"].nunique(),
            "positives": table.query("label > 0")["record"].nunique(),
        }
        found.append({"minutes_before": minutes, **counts, "auc": auc, "auc_low": low, "auc_high": high})
    return found


def alarms(timed: TimedScores) -> list[Content]:
    """Points on the test curve: in each repeat, the lowest threshold with few enough false alarms."""
    risk, normal = np.nan_to_num(timed.risk, nan=-np.inf), timed.rows["label"].to_numpy() == 0
    peaks = risk.max(axis=1)
    bounds = intervals(TimedScores.ranked(timed.rows, [0], peaks[:, None]).at(0))
    found = []
    for percent in _FALSE_ALARM_PERCENTS:
        thresholds = np.empty(len(peaks))
        for rows in timed.rows.groupby("repeat").indices.values():
            of_normals = np.sort(peaks[rows][normal[rows]])[::-1]
            thresholds[rows] = of_normals[percent * len(of_normals) // 100]
        measured = _alarm(timed, risk > thresholds[:, None])
        low, high = bounds[f"tpr_at_fpr{percent:02d}"]
        reached = {
            "false_alarm_rate": percent / 100,
            "false_alarm_rate_reached": measured["false_alarm_rate"],
        }
        found.append(
            measured | reached | {"sensitivity_low": low, "sensitivity_high": high, "threshold": "test_curve"}
        )
    return found


def fixed_alarm(timed: TimedScores, rings: Mask, threshold: str) -> Content:
    """An alarm whose threshold owes nothing to these records. `threshold` says what fixed it."""
    rang = rings.any(axis=1).astype(int)
    table = TimedScores.ranked(timed.rows, [0], rang[:, None]).at(0).assign(predicted=rang)
    low, high = intervals(table)["sensitivity"]
    return _alarm(timed, rings) | {"sensitivity_low": low, "sensitivity_high": high, "threshold": threshold}


def _alarm(timed: TimedScores, rings: Mask) -> Content:
    """An alarm that rings at these (rows, minutes). A labour counts once, from its first ring.

    Each figure is a mean over the repeats.
    """
    minutes, adverse = np.array(timed.minutes), timed.rows["label"].to_numpy() > 0
    lead = np.where(rings, minutes, -1).max(axis=1)
    first_score = np.where(np.isnan(timed.risk), -1, minutes).max(axis=1)
    caught = adverse & (lead >= 0)
    by_row = pd.DataFrame(
        {
            "false_alarm_rate": np.where(adverse, np.nan, lead >= 0),
            "sensitivity": np.where(adverse, caught, np.nan),
            "median_lead_minutes": np.where(caught, lead, np.nan),
            "caught_at_first_score": np.where(caught, lead == first_score, np.nan),
        }
    )
    how = dict.fromkeys(by_row, "mean") | {"median_lead_minutes": "median"}
    means = by_row.groupby(timed.rows["repeat"].to_numpy()).agg(how).mean()
    return {name: None if np.isnan(value) else float(value) for name, value in means.items()}
