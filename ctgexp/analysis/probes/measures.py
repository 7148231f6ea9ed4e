"""What a model made of each probe, from its scores before and after."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy.stats import binomtest

from ctgexp.analysis.probes.catalogue import PROBES, Probe
from ctgexp.data.record import Record

SCORE_COLUMNS = ["name", "record", "score_before", "score_after", "adverse_before", "adverse_after"]
CAUGHT, MISSED, UPSET = 0.9, 0.5, 0.1  # shares of the recordings
_FIGURES = ("median_before", "median_after", "adverse_before", "adverse_after")
_FURTHER = ("adverse_after_low", "adverse_after_high", "class_changed")


@dataclass(frozen=True)
class Probing:
    content: dict[str, Any]  # of the JSON file
    scores: pd.DataFrame  # one row a probe and recording
    calm: Mapping[str, Record]  # the untouched recordings, by id

    def example(self, probe: Probe) -> tuple[Record, Record, pd.Series] | None:
        """Give the recording with the median score under a probe: untouched, changed, and its row."""
        rows = self.scores[self.scores["name"] == probe.name].dropna().sort_values("score_after")
        if rows.empty:
            return None
        row = rows.iloc[len(rows) // 2]
        changed = probe.apply(self.calm[row["record"]], self.content["seed"])
        return (self.calm[row["record"]], changed, row) if changed else None


def measure(scores: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Sum up each probe. `scores` has SCORE_COLUMNS; a changed record that got no score has NaN."""
    for probe in PROBES:
        planted = scores[scores["name"] == probe.name]
        rows = planted.dropna(subset="score_after")
        entry: dict[str, Any] = {"name": probe.name, "kind": probe.kind}
        entry |= {"expected": "adverse" if probe.adverse else "unchanged"}
        entry |= {"records": len(rows), "unscored": len(planted) - len(rows)}
        if rows.empty:
            verdict = "no score" if len(planted) else "not planted"
            yield entry | dict.fromkeys(_FIGURES + _FURTHER) | {"verdict": verdict}
            continue
        before, after = rows["adverse_before"], rows["adverse_after"]
        medians = rows["score_before"].median(), rows["score_after"].median()
        interval = binomtest(int(after.sum()), len(rows)).proportion_ci()
        values = *medians, before.mean(), after.mean(), *interval, (before != after).mean()
        entry |= zip(_FIGURES + _FURTHER, map(float, values), strict=True)
        yield entry | {"verdict": _verdict(probe, entry)}


def _verdict(probe: Probe, entry: dict[str, Any]) -> str:
    if probe.adverse:
        share = entry["adverse_after"]
        return "caught" if share >= CAUGHT else "missed" if share < MISSED else "partly caught"
    if probe.kind == "pattern":  # a sign of health may well clear an alarm
        return (
            "false alarms" if round(entry["adverse_after"] - entry["adverse_before"], 9) > UPSET else "steady"
        )
    return "upset" if entry["class_changed"] > UPSET else "steady"
