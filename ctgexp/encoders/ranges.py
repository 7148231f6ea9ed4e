"""A few plain measures of windows, by which a model knows a recording that is unlike all that it met."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ctgexp.signal.windows import Windows

Ranges = Mapping[str, tuple[float, float]]  # a measure or a clinical field -> its lowest and highest value

# Saved models hold these keys, so what each measures never changes. All are in bpm.
_TITLES = {"fhr.median": "median FHR", "fhr.sd": "standard deviation", "fhr.step": "mean change in a second"}
_ON_LOG_SCALE = ("fhr.sd", "fhr.step")
_FLOOR_BPM = 0.1  # keeps the logarithm of a flat line finite
_MARGIN = 0.1  # of the range: without it, 2 in n + 1 ordinary recordings would lie outside each measure's
_FIELD_MARGIN = 0.25  # wider, since many fields take few values, such as whole weeks
_FLAT_BPM = 0.5  # standard deviation


def ranges_of(windows: Windows) -> Ranges:
    """Measure the ranges over one record's windows, leaving out what is unknown or cannot be measured."""
    found = [{name: value for name, value in windows.meta.items() if isinstance(value, int | float)}]
    for fhr in windows.fhr[:, :: round(windows.fs)]:
        seen, steps = fhr[~np.isnan(fhr)], np.abs(np.diff(fhr))
        if len(steps := steps[~np.isnan(steps)]):
            found.append({"fhr.median": np.median(seen), "fhr.sd": seen.std(), "fhr.step": steps.mean()})
    return widest(
        {name: (round(float(value), 2),) * 2 for name, value in each.items() if np.isfinite(value)}
        for each in found
    )


def widest(ranges: Iterable[Ranges]) -> dict[str, tuple[float, float]]:
    found: dict[str, tuple[float, float]] = {}
    for each in ranges:
        for name, (low, high) in each.items():
            lowest, highest = found.get(name, (low, high))
            found[name] = min(low, lowest), max(high, highest)
    return found


def range_warnings(own: Sequence[Ranges], trained: Sequence[Ranges]) -> Iterator[str]:
    """Warn of measures beyond the training ranges. Both arguments have an item for each part of a model."""
    outside = {
        name: text
        for mine, theirs in zip(own, trained, strict=True)
        for name in mine
        if name in theirs and (text := _outside(name, mine, theirs))
    }
    if texts := "; ".join(outside.values()):
        yield f"Unlike all that the model was trained on, so its score may mean nothing: {texts}."
    if widest(own).get("fhr.sd", [np.inf])[0] < _FLAT_BPM:
        yield "The FHR is a flat line: absent variability, or a fault. A low score is no reassurance."


def _outside(name: str, own: Ranges, trained: Ranges) -> str | None:
    values = np.array([*own[name], *trained[name]])
    least, most, low, high = np.log(values.clip(0) + _FLOOR_BPM) if name in _ON_LOG_SCALE else values
    margin = (_MARGIN if name in _TITLES else _FIELD_MARGIN) * (high - low)
    if low - margin <= least and most <= high + margin:
        return None
    value, unit = values[0 if least < low - margin else 1], " bpm" * (name in _TITLES)
    return f"{_TITLES.get(name, name)} {value:g}{unit} (in training {values[2]:g} to {values[3]:g})"
