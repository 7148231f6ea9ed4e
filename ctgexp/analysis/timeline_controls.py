"""What stands beside a model's timeline: signal loss alone, length alone, and FIGO's classes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ctgexp.analysis.timeline import Content, TimedScores, alarms, fixed_alarm, points
from ctgexp.data.record import Record
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.interpretation.figo import CLASSES
from ctgexp.interpretation.review import figo_at_end
from ctgexp.types import Floats


def control_values(record: Record, ends: Sequence[int]) -> Floats:
    """(ends, 3): the signal loss, length and FIGO class of the recording up to each end, or NaN."""
    values = np.full((len(ends), 3), np.nan)
    for position, end in enumerate(ends):
        if end:
            known = record.cut(slice(end))
            figo = figo_at_end(known)
            values[position] = known.signal_loss, known.minutes, CLASSES.index(figo) if figo else np.nan
    return values


def controls(model: TimedScores, values: Floats) -> dict[str, Content]:
    """`values` are (rows, minutes, 3). A control gets only the records and times that the model scored."""
    values = np.where(np.isnan(model.risk)[..., None], np.nan, values)
    once = ~model.rows["record"].duplicated().to_numpy()  # nothing here is fitted, so repeats do not differ
    rows, (loss, length, figo) = model.rows[once].assign(repeat=0), np.moveaxis(values[once], 2, 0)
    by_figo = TimedScores.ranked(rows, model.minutes, figo)
    by_class = [
        fixed_alarm(by_figo, figo >= level, "guideline") | {"class": CLASSES[level]} for level in (1, 2)
    ]
    return {
        "signal_loss": _either_way(rows, model.minutes, loss),
        "length": _either_way(rows, model.minutes, length),
        "figo": {"points": points(by_figo), "alarms": alarms(by_figo), "fixed_alarms": by_class},
    }


def _either_way(rows: pd.DataFrame, minutes: Sequence[int], values: Floats) -> Content:
    """Whether more or less is worse is read from the test records at 0 minutes, which favours the control."""
    rising = measure(TimedScores.ranked(rows, minutes, values).at(0))["auc"] >= 0.5
    timed = TimedScores.ranked(rows, minutes, values if rising else -values)
    return {"worse": "higher" if rising else "lower", "points": points(timed), "alarms": alarms(timed)}
