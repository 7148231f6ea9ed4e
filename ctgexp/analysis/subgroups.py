"""A run's metrics within groups of records. Nothing is refitted, not even a threshold."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.analysis.population import is_numeric, is_year, value_text
from ctgexp.data.fields import field_name
from ctgexp.data.spelling import title_key
from ctgexp.errors import InputError, name_choices
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, rarest_class
from ctgexp.types import Ints

_METRICS = ("auc", "sensitivity", "specificity", "calibration_slope", "calibration_intercept")
SUBGROUPS = [
    *("field", "group", "records", "positives"),
    *(f"{name}{end}" for name in _METRICS for end in ("", "_low", "_high")),
    "note",
]
_MOST_VALUES = 4  # a number with more is cut into thirds
_UNKNOWN = "(unknown)"


@dataclass(frozen=True)
class Grouping:
    field: str
    cuts: Sequence[float] = ()  # each begins a group

    @classmethod
    def parse(cls, text: str, fields: Collection[str]) -> "Grouping":
        """Parse `FIELD`, or `FIELD:CUT,CUT`. A field may be spelled as in a table of outcomes."""
        for title, colon, cuts in ((text, "", ""), text.rpartition(":")):
            alike = [name for name in sorted(fields) if title_key(name) == title_key(title) != ""]
            if name := next((name for name in (title, field_name(title), *alike) if name in fields), None):
                return cls(name, _cuts(text, cuts) if colon else ())
        raise InputError(f"--by {text}: the records have no such field. {name_choices(text, fields)}")

    def groups(self, fields: pd.DataFrame) -> dict[str, pd.Index]:
        """The records of each group that has any, in the order of their values."""
        values = fields.reindex(columns=[self.field])[self.field]
        known = values.dropna()
        if not is_numeric(known):
            if self.cuts:
                text = next(value for value in known if isinstance(value, str))
                raise InputError(
                    f"--by {self.field}: it holds text, such as {text[:40]!r}. Leave the cuts out."
                )
            found = {str(name): part.index for name, part in known.groupby(known.map(value_text))}
        elif self.cuts or (known.nunique() > _MOST_VALUES and not is_year(known)):
            cuts = self.cuts or _thirds(known.astype(float))
            place, ends = np.searchsorted(cuts, known.astype(float), "right"), list(map(value_text, cuts))
            names = [f"< {ends[0]}", *(f"{a} to < {b}" for a, b in pairwise(ends)), f"≥ {ends[-1]}"]
            found = {name: known.index[place == number] for number, name in enumerate(names)}
        else:
            found = {value_text(value): part.index for value, part in known.groupby(known)}
        found[_UNKNOWN] = found.get(_UNKNOWN, values.index[:0]).append(values.index[values.isna()])
        return {name: records for name, records in found.items() if len(records)}


def _cuts(text: str, cuts: str) -> list[float]:
    try:
        numbers = sorted({float(cut) for cut in cuts.split(",")})
    except ValueError:
        numbers = [math.nan]
    if not np.isfinite(numbers).all():
        raise InputError(f"--by {text}: give numbers after the colon, as in gestational_weeks:37,41.")
    return numbers


def _thirds(values: pd.Series) -> list[float]:
    """Rounded to two digits of the values' spread. No outcome has a say in them."""
    spread = np.ptp(values.quantile([0.1, 0.9])) or np.ptp(values)
    cuts = values.quantile([1 / 3, 2 / 3], interpolation="higher").round(1 - math.floor(math.log10(spread)))
    above_least = values[values > values.min()]
    return sorted({cut for cut in cuts if cut > values.min()}) or [above_least.min()]


def subgroups(run: FinishedRun, fields: pd.DataFrame, groupings: Sequence[Grouping]) -> pd.DataFrame:
    """A group with too few patients of a class has a `note` in place of its metrics."""
    classes, rows = run.summary["classes"], []
    for grouping in groupings:
        for group, records in grouping.groups(fields).items():
            part = run.predictions[run.predictions["record"].isin(records)]
            labels = part.drop_duplicates("record")["label"]
            row = {
                "field": grouping.field,
                "group": group,
                "records": len(labels),
                "positives": (labels > 0).sum(),
            }
            if rarest_class(part, len(classes)) >= FEWEST_OF_A_CLASS:
                row |= run.measure(part)
            else:
                row["note"] = _what_is_lacking(np.bincount(labels, minlength=len(classes)))
            rows.append(row)
    return pd.DataFrame(rows, columns=SUBGROUPS)


def _what_is_lacking(counts: Ints) -> str:
    if counts[1:].sum() < FEWEST_OF_A_CLASS or (len(counts) == 2 and counts[1] <= counts[0]):
        return "too few positives"
    return "too few negatives" if counts.argmin() == 0 else "too few of a class"
