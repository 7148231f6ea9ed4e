"""The standard parameters of a trace, from its reading. `dictionary` defines each."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from ctgexp.data.events import DecelerationType
from ctgexp.interpretation.capacity import capacities
from ctgexp.interpretation.dictionary import CLASS, COUNT, LEVEL, MEASURED, PARAMETERS, VERSION
from ctgexp.interpretation.figo import FIGO
from ctgexp.interpretation.morphology import Morphology
from ctgexp.interpretation.review import Review
from ctgexp.interpretation.rules import LATEST
from ctgexp.interpretation.variation import variation
from ctgexp.signal.gaps import fill_gaps, mask_of, runs
from ctgexp.types import Mask, Signal

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]  # None is what could not be measured
_WHOLE = COUNT, LEVEL, VERSION


def parameters_of(review: Review, last_minutes: float | None = None) -> Row:
    """Measure a recording, or its last minutes. The reading is always that of the whole recording."""
    trace, fs = review.trace, review.raw.fs
    start = 0 if last_minutes is None else max(0, len(trace.fhr) - math.ceil(60 * last_minutes))
    segments = review.segments
    inside = [n for n, s in enumerate(segments[:-1]) if s.start_s + s.end_s >= 2 * start] + [
        len(segments) - 1
    ]
    levels = [segments[n].jsog_level for n in inside]
    seconds = np.array([max(0, s.end_s - max(s.start_s, start)) for s in segments])
    found = {
        **measure(trace, review.cleaned.fhr, fs, start),
        "signal_loss": np.isnan(review.raw.fhr[round(start * fs) :]).mean(),  # before cleaning
        "false_signal": review.false_signal.false[start:].mean(),
        "tachysystole_minutes": seconds[review.tachysystole].sum() / 60,
        "worst_figo": review.worst(FIGO, inside),
        "last_figo": review.grades_of(inside[-1])[FIGO].name,
        "worst_jsog": max(filter(None, levels), default=None),
        "last_jsog": levels[-1],
        "reading_version": LATEST,
    }
    if np.isnan(found["contractions"]) and not found["tachysystole_minutes"]:
        found["tachysystole_minutes"] = None
    return {name: _plain(found[name], parameter.unit) for name, parameter in PARAMETERS.items()}


def as_table(rows: Sequence[Row]) -> "pd.DataFrame":
    """Make a table in which counts stay whole numbers, though some are unknown."""
    import pandas as pd  # slow to import, and `inspect` needs it for --csv alone

    kinds = {CLASS: "object", **dict.fromkeys(_WHOLE, "Int64")}
    types = {name: kinds.get(parameter.unit, "float64") for name, parameter in PARAMETERS.items()}
    return pd.DataFrame(rows, columns=["record", *PARAMETERS]).astype(types)


def measure(trace: Morphology, fhr: Signal, fs: float, start: int = 0) -> dict[str, float]:
    """Measure the cleaned `fhr`, whose reading is `trace`, from second `start` on. NaN is unknown."""
    fhr = fhr[round(start * fs) :]
    found = dict.fromkeys(MEASURED, np.nan) | _contractions(trace, start)
    found |= {"minutes": len(fhr) / fs / 60, "signal_loss": np.isnan(fhr).mean()}
    if np.isnan(fhr).all():  # no signal is no evidence of no events
        return found
    amplitudes = trace.amplitude[round(start / 60) :]
    amplitudes = amplitudes[~np.isnan(amplitudes)]
    found["baseline_bpm"] = trace.level(start, len(trace.fhr))
    found["variability_bpm"] = float(np.median(amplitudes)) if len(amplitudes) else np.nan
    found["dc_bpm"], found["ac_bpm"] = capacities(fhr, fs)
    return found | _events(trace, start) | _variation(trace, fhr, fs, start)


def _events(trace: Morphology, start: int) -> dict[str, float]:
    dips = [dip for dip in trace.of("deceleration") if dip.peak_s >= start]
    types, inside = Counter(dip.type for dip in dips), _decelerating(trace)[start:]
    depth = (trace.baseline - fill_gaps(trace.fhr))[start:][inside]  # no gap in one is over 30 s
    return {
        "accelerations": sum(rise.peak_s >= start for rise in trace.of("acceleration")),
        "decelerations": len(dips),
        **{f"{name}_decelerations": types[name] for name in get_args(DecelerationType)},
        "severe_decelerations": sum(dip.severity == "severe" for dip in dips),
        "doubtful_dips": sum(first + last >= 2 * start for first, last in trace.doubtful),
        "deceleration_minutes": len(depth) / 60,
        "longest_deceleration_s": max((dip.end_s - dip.start_s for dip in dips), default=0),
        "deceleration_area_beats": depth.clip(0).sum() / 60,
    }


def _variation(trace: Morphology, fhr: Signal, fs: float, start: int) -> dict[str, float]:
    minutes = variation(fhr, fs, trace.baseline[start:], _decelerating(trace, trace.doubtful)[start:])
    valid = ~np.isnan(minutes.stv)
    found = {"valid_minutes": float(valid.sum())}
    if valid.any():
        found |= {"stv_ms": minutes.stv[valid].mean(), "ltv_ms": minutes.ltv[valid].mean()}
        for word, episodes in (("high", minutes.high), ("low", minutes.low)):
            found[f"{word}_variation_episodes"] = len(runs(episodes)[0])
            found[f"{word}_variation_minutes"] = float(episodes.sum())
    return found


def _contractions(trace: Morphology, start: int) -> dict[str, float]:
    usable = ~trace.uc_unusable[start:]
    found = {"uc_unusable": 1 - usable.mean()}
    if usable.mean() >= 0.5:
        peaks = np.array([c.peak_s for c in trace.of("contraction") if c.peak_s >= start], dtype=int)
        count = int(usable[peaks - start].sum())
        found |= {"contractions": count, "contractions_per_10min": 600 * count / usable.sum()}
    return found


def _decelerating(trace: Morphology, more: Iterable[tuple[int, int]] = ()) -> Mask:
    spans = [*((dip.start_s, dip.end_s) for dip in trace.of("deceleration")), *more]
    starts, ends = np.array(spans, dtype=int).reshape(-1, 2).T
    return mask_of(starts, ends, len(trace.fhr))


def _plain(value: Any, unit: str) -> Any:
    """Convert a value to what JSON holds."""
    if value is None or unit == CLASS:
        return value
    return None if math.isnan(value) else int(value) if unit in _WHOLE else round(float(value), 4)
