"""Describing a result's population: characteristics by outcome, and why records were left out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.data.cohort import Entry
from ctgexp.data.fields import may_name_patients

EVERYONE = "all"  # beside the names of the classes
CHARACTERISTICS = [
    "field",
    "level",
    "outcome",
    "records",
    "missing",
    "count",
    "percent",
    "median",
    "q1",
    "q3",
    "note",
]
_IDENTIFIERS = ("patient", "database_id", "second_stage_sample")
_DURATIONS = ["first_stage_minutes", "second_stage_minutes"]  # CTU-UHB has -1 where there was none
_MOST_CODES, _MOST_TEXTS = 4, 12  # the values of a field that are counted one by one


def field_table(entries: Sequence[Entry]) -> pd.DataFrame:
    """Indexed by record: its `minutes`, its `signal_loss` (a share), and its fields."""
    measured = pd.DataFrame([(e.minutes, e.signal_loss) for e in entries], columns=["minutes", "signal_loss"])
    fields = pd.DataFrame([e.meta for e in entries], index=measured.index).replace([np.inf, -np.inf], np.nan)
    for name in fields.columns.intersection(_DURATIONS):
        fields[name] = fields[name].mask(pd.to_numeric(fields[name], errors="coerce") < 0)
    fields = fields.rename(columns={name: f"{name}_field" for name in measured})
    return pd.concat([measured, fields], axis=1).set_axis([entry.id for entry in entries])


def is_numeric(values: pd.Series) -> bool:
    return not any(isinstance(value, str) for value in values)


def is_year(known: pd.Series) -> bool:
    """Tell whether a field holds calendar years, which are counted one by one and never averaged."""
    return is_numeric(known) and bool(known.between(1950, 2100).all() and (known % 1 == 0).all())


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:z.10g}"


def characteristics(fields: pd.DataFrame, labels: pd.Series, classes: Sequence[str]) -> pd.DataFrame:
    """One row for each field, level and outcome. Percentages are of the records whose value is known."""
    sides = [(EVERYONE, labels >= 0), *((name, labels == label) for label, name in enumerate(classes))]
    rows = [
        {"field": "records", "outcome": outcome, "records": side.sum(), "missing": 0, "count": side.sum()}
        | {"percent": 100 * side.mean()}
        for outcome, side in sides
    ]
    for name, values in fields[
        [name for name in fields if name not in _IDENTIFIERS and not may_name_patients(name)]
    ].items():
        for level, note in _levels(values.dropna()):
            for outcome, side in sides:
                known = values[side].dropna()
                row = {
                    "field": name,
                    "outcome": outcome,
                    "records": side.sum(),
                    "missing": side.sum() - len(known),
                }
                rows.append(row | ({"note": note} if note else _statistics(known, level)))
    return pd.DataFrame(rows, columns=CHARACTERISTICS).astype({"count": "Int64"})


def _levels(known: pd.Series) -> Iterator[tuple[Any, str]]:
    """The values to count, or None for a median; and why a field is not described."""
    distinct = known.unique()
    if len(distinct) < 2:
        yield None, "the same in every record" if len(distinct) else "never known"
    elif not is_numeric(known):
        if len(distinct) > _MOST_TEXTS or len(distinct) == len(known):  # it may name people
            yield None, "free text"
        else:
            yield from ((text, "") for text in sorted(set(map(value_text, distinct))))
    elif set(distinct) == {0, 1}:
        yield "1", ""
    elif is_year(known) or (len(distinct) <= _MOST_CODES and all(float(x).is_integer() for x in distinct)):
        yield from ((value_text(code), "") for code in sorted(distinct))
    else:
        yield None, ""


def _statistics(known: pd.Series, level: str | None) -> dict[str, Any]:
    if level is not None:
        count = sum(value_text(value) == level for value in known)
        return {"level": level, "count": count, "percent": 100 * count / len(known) if len(known) else np.nan}
    return dict(zip(("q1", "median", "q3"), known.astype(float).quantile([0.25, 0.5, 0.75]), strict=True))


def flow(run: FinishedRun) -> pd.DataFrame:
    """Count the records from all to those that were scored, and how many of each step are adverse."""
    summary, kinds = run.summary, run.exclusion_kinds
    labels = summary.get("exclusion_labels", {})  # release 0.1.0 did not store them
    tested = run.predictions.drop_duplicates("record").set_index("record")["label"]

    def counted(records: Sequence[str]) -> np.ndarray:
        known = [label for record in records if (label := labels.get(record)) is not None]
        return np.array([len(records), sum(map(bool, known)), len(records) - len(known)])

    included, scored = (
        np.array([summary["n_records"], summary["n_positive"], 0]),
        (len(tested), (tested > 0).sum(), 0),
    )
    rows = [("assessed", "", *included + counted(list(kinds)))]
    for kind, _ in Counter(kinds.values()).most_common():
        rows.append(("excluded", kind, *counted([record for record in kinds if kinds[record] == kind])))
    rows.append(("included", "", *included))
    if len(untrained := tested[tested.index.isin(summary.get("untrained", ()))]):
        rows.append(("tested only", "", len(untrained), (untrained > 0).sum(), 0))
    rows += [("training only", "", *included - scored)] if included[0] > len(tested) else []
    rows.append(("scored", "", *scored))
    for label, name in enumerate(summary["classes"]):
        rows.append(("outcome", name, (tested == label).sum(), (tested == label).sum() * (label > 0), 0))
    return pd.DataFrame(rows, columns=["step", "detail", "records", "positives", "unknown_outcome"])
