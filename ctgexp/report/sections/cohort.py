"""The section on the included and the excluded records."""

import pandas as pd

from ctgexp.analysis.population import characteristics, field_table
from ctgexp.report.characteristics import characteristics_table
from ctgexp.report.content import RunInfo, Section, Table

ORDER = 60
_FIELDS = ["minutes", "signal_loss", "pH", "apgar5", "gestational_weeks"]


def section(run: RunInfo) -> Section:
    testbed = run.result.testbed
    included = testbed.included
    fields = field_table([entry for entry, _ in included])
    labels, classes = pd.Series([label for _, label in included], fields.index), testbed.outcomes.classes
    frame = characteristics(fields[fields.columns.intersection(_FIELDS)], labels, classes)
    table, notes = characteristics_table(frame, classes, testbed.cohort.name)
    tables = [table]
    if testbed.excluded:
        folded = f"The {len(testbed.excluded):,} excluded records" if len(testbed.excluded) > 12 else None
        tables.append(Table(["Excluded record", "Reason"], list(testbed.excluded.items()), folded))
    text = (
        f"Of {len(included) + len(testbed.excluded):,} records, {len(included):,} are included, as "
        f"{len(testbed.samples):,} samples, and {len(testbed.excluded):,} excluded."
    )
    return Section("Cohort", f"{text} {notes[0]}", tables)
