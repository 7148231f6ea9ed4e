"""What stands beside a model's timeline: signal loss alone, length alone, and the guidelines."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctgexp.analysis.timeline import Content, TimedScores, alarms, fixed_alarm, points
from ctgexp.data.record import Record
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.interpretation.review import GUIDELINES, grades_at_end
from ctgexp.types import Floats


def control_values(record: Record, ends: Sequence[int]) -> Floats:
    """Measure (ends, controls): the signal loss, length and classes of the recording up to each end."""
    values = np.full((len(ends), 2 + len(GUIDELINES)), np.nan)
    for position, end in enumerate(ends):
        if end:
            known = record.cut(slice(end))
            levels = (scheme.level(grade) for scheme, grade in grades_at_end(known).items())
            values[position] = known.signal_loss, known.minutes, *levels
    return values


def controls(model: TimedScores, values: Floats) -> dict[str, Content]:
    """Evaluate the controls, (rows, minutes, controls), on the records and times that the model scored."""
    values = np.where(np.isnan(model.risk)[..., None], np.nan, values)
    # Nothing here is fitted, so the repeats do not differ, and the folds do not depend on each other.
    once = ~model.rows["record"].duplicated().to_numpy()
    rows, (loss, length, *levels) = model.rows[once].assign(repeat=0, fold=0), np.moveaxis(values[once], 2, 0)
    found = {"signal_loss": _either_way(rows, model.minutes, loss)}
    found["length"] = _either_way(rows, model.minutes, length)
    for scheme, level in zip(GUIDELINES, levels, strict=True):
        timed = TimedScores.ranked(rows, model.minutes, level)
        by_class = [
            fixed_alarm(timed, level >= number, "guideline") | {"class": name}
            for number, name in enumerate(scheme.classes[1:], start=1)
        ]
        found[scheme.key] = {"points": points(timed), "alarms": alarms(timed), "fixed_alarms": by_class}
    return found


def _either_way(rows: pd.DataFrame, minutes: Sequence[int], values: Floats) -> Content:
    """Whether more or less is worse is read from the test records at 0 minutes, which favours the control."""
    rising = measure(TimedScores.ranked(rows, minutes, values).at(0))["auc"] >= 0.5
    timed = TimedScores.ranked(rows, minutes, values if rising else -values)
    return {"worse": "higher" if rising else "lower", "points": points(timed), "alarms": alarms(timed)}
