"""The tables, as numbers. Each row begins with its `setting`: the data, the outcome and the protocol."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.population import characteristics, flow
from ctgexp.analysis.subgroups import Grouping, subgroups
from ctgexp.errors import InputError
from ctgexp.report.comparison_json import PAIR_COLUMNS, pair_json
from ctgexp.report.export.analysis import Analysis
from ctgexp.report.raters import RATER_COLUMNS, raters_json
from ctgexp.report.scorecard import ALL_TITLES

Frames = dict[str, pd.DataFrame]

_METRICS = [f"{name}{end}" for name in ALL_TITLES for end in ("", "_low", "_high")]


def groupings(analyses: Sequence[Analysis], by: Sequence[str]) -> list[Grouping]:
    fields = {str(name) for analysis in analyses if analysis.fields is not None for name in analysis.fields}
    found = [Grouping.parse(text, fields) for text in dict.fromkeys(by)]
    for number, grouping in enumerate(found):
        if grouping.field in [earlier.field for earlier in found[:number]]:
            raise InputError(f"--by {grouping.field} is given twice. Choose one way to group it.")
    return found or [Grouping("signal_loss")]


def frames_of(analysis: Analysis, by: Sequence[Grouping]) -> Frames:
    fields = pd.DataFrame(index=analysis.labels.index) if analysis.fields is None else analysis.fields
    runs, names = analysis.ranking.runs, analysis.names
    results = pd.DataFrame([_result(analysis, run) for run in runs])
    pairs = [{"a": names[p.a], "b": names[p.b], **pair_json(p)} for p in analysis.ranking.pairs]
    by_run = {
        "flow": [flow(run) for run in runs],
        "sites": [run.sites() for run in runs],
        "subgroups": [subgroups(run, fields, () if analysis.fields is None else by) for run in runs],
    }
    return {
        "results": results[[*results.columns.drop(["notices", "run_id"]), "notices", "run_id"]],
        "raters": _raters(analysis),
        "pairs": _untested_left_empty(pd.DataFrame(pairs, columns=PAIR_COLUMNS), analysis),
        "cohort": characteristics(fields, analysis.labels, analysis.summary["classes"]),
    } | {
        name: stacked(dict(zip(names.values(), tables, strict=True)), "name")
        for name, tables in by_run.items()
    }


def stacked(tables: dict[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """One below the other, with each one's key in a first `column`."""
    rows = [{column: key, **row} for key, table in tables.items() for row in table.to_dict("records")]
    columns = dict.fromkeys(name for table in tables.values() for name in (column, *table))
    found = pd.DataFrame(rows, columns=list(columns))
    return found.astype({"count": "Int64"}) if "count" in found else found


def _raters(analysis: Analysis) -> pd.DataFrame:
    rows = [
        {"name": analysis.names[each.run], **row}
        for each in analysis.raters
        for row in raters_json([each])["raters"]
    ]
    return pd.DataFrame(rows, columns=["name", *RATER_COLUMNS])


def _result(analysis: Analysis, run: FinishedRun) -> dict[str, Any]:
    scored, metrics = run.predictions.drop_duplicates("record"), analysis.metrics[run]
    return (
        {"name": analysis.names[run], "records": len(scored), "positives": (scored["label"] > 0).sum()}
        | {"seeds": len(run.members), **dict.fromkeys(_METRICS, float("nan")), **metrics}
        | {"notices": " ".join(run.summary["notices"]), "run_id": " ".join(m.id for m in run.members)}
    )


def _untested_left_empty(pairs: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    few = [not pair.difference.testable for pair in analysis.ranking.pairs]
    if any(few):
        pairs.loc[few, ["low", "high", "p", "p_uncorrected"]] = float("nan")
    return pairs.assign(note=["too few to test" if untested else None for untested in few])
