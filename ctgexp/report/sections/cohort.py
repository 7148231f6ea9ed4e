"""Who is in the result, and who is not."""

import numpy as np

from ctgexp.data.cohort import Entry
from ctgexp.data.fields import number
from ctgexp.report.content import RunInfo, Section, Table

ORDER = 60
_FIELDS = {"pH": "pH", "apgar5": "Apgar at 5 min", "gestational_weeks": "Gestation (weeks)"}


def section(run: RunInfo) -> Section:
    testbed = run.result.testbed
    included = testbed.included
    groups = [
        [entry for entry, label in included if label == c] for c in range(len(testbed.outcomes.classes))
    ]
    rows = [["Records", *(f"{len(group):,}" for group in groups)]]
    described = [_describe(group) for group in groups]
    rows += [[title, *(column[title] for column in described)] for title in described[0]]
    tables = [
        Table(["Median (quartiles)", *testbed.outcomes.classes], [r for r in rows if set(r[1:]) != {"–"}])
    ]
    if testbed.excluded:
        folded = f"The {len(testbed.excluded):,} excluded records" if len(testbed.excluded) > 12 else None
        tables.append(Table(["Excluded record", "Reason"], list(testbed.excluded.items()), folded))
    text = (
        f"Of {len(included) + len(testbed.excluded):,} records, {len(included):,} are included, as "
        f"{len(testbed.samples):,} samples, and {len(testbed.excluded):,} excluded."
    )
    return Section("Cohort", text, tables)


def _describe(entries: list[Entry]) -> dict[str, str]:
    columns = {title: [number(entry.meta, name) for entry in entries] for name, title in _FIELDS.items()}
    columns["Length (min)"] = [entry.minutes for entry in entries]
    columns["Signal loss (%)"] = [100 * entry.signal_loss for entry in entries]
    return {title: _quartiles(values) for title, values in columns.items()}


def _quartiles(values: list[float]) -> str:
    if np.isnan(values).all():
        return "–"
    return "{:.3g} ({:.3g}–{:.3g})".format(*np.nanpercentile(values, [50, 25, 75]))
