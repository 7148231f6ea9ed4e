"""A recording and its reading, as the page takes them."""

import base64
import math
from functools import cache
from numbers import Real

import numpy as np

from ctgexp.data.fields import may_name_patients, number
from ctgexp.data.record import Record
from ctgexp.errors import UnusableRecord
from ctgexp.interpretation.review import GUIDELINES, review
from ctgexp.report import reading_text
from ctgexp.types import Signal
from ctgexp.viewer.source import Json, Opened

_STEPS, _MISSING = 20, -32768  # static/signals.js undoes this. A monitor's quarters of a beat stay exact
_names_patient = cache(may_name_patients)  # it is asked of each field of each record


def signals(record: Record) -> Json:
    """Give the signals alone, which is all that a blind rater gets."""
    named = {"fhr": record.fhr, "uc": record.uc, "mhr": record.mhr}
    present = {name: x for name, x in named.items() if x is not None and not np.isnan(x).all()}
    return {"fs": record.fs, "seconds": len(record.fhr) / record.fs} | {
        name: _packed(values) for name, values in present.items()
    }


def trace(opened: Opened) -> Json:
    record = opened.record
    known = facts(record)
    second_stage = number(known["fields"], "second_stage_sample")
    return signals(record) | {
        "cautions": list(opened.cautions),
        "second_stage_s": second_stage / record.fs if 0 <= second_stage < len(record.fhr) else None,
        "cut_s": None if opened.cut_at is None else opened.cut_at / record.fs,
        "facts": known,
    }


def facts(record: Record) -> Json:
    """Give what the list shows of a recording. What may name the patient stays out of the page."""
    fields: Json = {}
    for name, value in record.meta.items():
        if _names_patient(str(name)):
            continue
        if isinstance(value, str):
            fields[str(name)] = value
        elif isinstance(value, Real) and math.isfinite(value):
            fields[str(name)] = float(value)
    return {
        "minutes": round(record.minutes, 2),
        "signal_loss": round(record.signal_loss, 4),
        "fields": fields,
    }


def reading(record: Record) -> Json:
    """Give what `inspect --json` writes, with the baseline and the cautions that its chart has."""
    try:
        found = review(record)
    except UnusableRecord as error:
        return {"note": f"This recording has no reading: {error}."}
    return found.as_json() | {
        "baseline": _packed(found.shown_baseline),
        "cautions": list(reading_text.cautions(found)),
        "guidelines": [
            {"key": each.key, "title": f"{each.title} {each.edition}", "classes": each.classes}
            for each in GUIDELINES
        ],
    }


def _packed(values: Signal) -> str:
    steps = np.where(
        np.isfinite(values), np.rint(values * _STEPS).clip(_MISSING + 1, -_MISSING - 1), _MISSING
    )
    return base64.b64encode(steps.astype("<i2").tobytes()).decode()
