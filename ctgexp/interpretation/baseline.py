"""The level that the heart rate returns to between events.

A running median sinks into frequent decelerations, and then hides them. This one is weighted: calm signal
counts for more than steep, and each pass discounts what lies far from the pass before.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.special import expit

from ctgexp.interpretation.rules import RULES, BaselineFilter, Version
from ctgexp.signal.gaps import bridge_gaps, fill_gaps, runs
from ctgexp.signal.smoothing import changes, running_mean, smooth
from ctgexp.types import Ints, Signal

_STEP_S = 30  # between the points at which the median is taken
_BIN_BPM, _BINS = 2, 128
_SHIFT_S = 601  # guidelines call a longer excursion a change of baseline
_MOVED_BPM = 5  # a smaller shift may be a deceleration of under ten minutes, beside slightly slow signal
_TACHYCARDIA_BPM, _TACHYCARDIA_SHARE = 160, 2 / 3  # the share of its time that lies outside dips
_EDGE_STEPS = 18  # the first pass stops this far from the ends, or a last deceleration would outvote it
_BELOW_BPM, _ABOVE_BPM = 12, 16  # where a sample's weight is halved


def baseline(fhr: Signal, version: Version) -> Signal:
    """Find the baseline, in bpm and one value a second. It runs on through gaps; without signal it is NaN."""
    if np.isnan(fhr).all():
        return np.full(len(fhr), np.nan)
    rule = RULES[version].baseline
    level, rate = _weighted_median(fhr, rule), bridge_gaps(smooth(fhr, 21), 1, _STEP_S)
    shifted = _follow_shifts(level, rate, rule)
    return _centre_shifts(shifted, level, fhr, rate, rule) if rule.centres_shifts else shifted


def _weighted_median(fhr: Signal, rule: BaselineFilter) -> Signal:
    seconds = np.flatnonzero(~np.isnan(fhr))
    smoothed = fill_gaps(smooth(fhr, 9))
    values, step_of = smoothed[seconds], seconds // _STEP_S
    calm = 1 / (1 + (_mean_slope(smoothed, 31)[seconds] / 0.8) ** 2) ** rule.calm_power
    steps = np.arange(step_of[-1] + 1)
    centres = (steps + 0.5) * _STEP_S

    swings = np.interp(centres, seconds, _mean_slope(running_mean(values, 31), 601))
    weights, quantiles = calm, np.interp(swings, rule.swings, rule.quantiles)
    if rule.plausible:
        low, high = rule.plausible
        weights = calm * (0.05 + expit((values - low) / 5) * expit((high - values) / 10))
    level = _running_quantile(step_of, values, weights, rule.minutes[0], quantiles)
    edge = min(_EDGE_STEPS, (step_of[-1] - step_of[0]) // 2)
    level = level[steps.clip(step_of[0] + edge, step_of[-1] - edge)]
    for minutes in rule.minutes[1:]:
        offset = values - np.interp(seconds, centres, level)
        weights = calm * expit((offset + _BELOW_BPM) / 3) * expit((_ABOVE_BPM - offset) / 3)
        level = _running_quantile(
            np.concatenate([step_of, steps]),
            np.concatenate([values, level]),
            np.concatenate([weights, np.full(len(steps), rule.anchor * _STEP_S)]),
            minutes,
        )
    return np.interp(np.arange(len(fhr)), centres, level)


def _follow_shifts(level: Signal, rate: Signal, rule: BaselineFilter) -> Signal:
    """Move `level` to the rate, where that keeps to one side of it for over ten minutes."""
    # Nothing is known in a long gap or beyond the ends, so neither prolongs a shift.
    edge = _SHIFT_S // 2 + 1
    rate = np.concatenate(
        [level[:1].repeat(edge), np.where(np.isnan(rate), level, rate), level[-1:].repeat(edge)]
    )
    own = slice(edge, -edge)
    shifted = level.clip(_opening(rate, _SHIFT_S)[own], -_opening(-rate, _SHIFT_S)[own])
    if not rule.tachycardia_dips_s or rate.max() <= _TACHYCARDIA_BPM:
        return shifted
    # Or a new tachycardia with decelerations would pass for a row of accelerations.
    closed = -_opening(-rate, rule.tachycardia_dips_s)
    starts, ends = runs(closed > _TACHYCARDIA_BPM)
    if (ends - starts).max() < edge:
        return shifted
    held = _opening(closed, _SHIFT_S)[own]
    near = rate[own] > held - _BELOW_BPM
    for start, end in zip(*runs(held > np.maximum(_TACHYCARDIA_BPM, level + _ABOVE_BPM)), strict=True):
        if near[start:end].mean() >= _TACHYCARDIA_SHARE:
            shifted[start:end] = held[start:end]
    return shifted


def _opening(values: Signal, seconds: int) -> Signal:
    """Cut off every rise that lasts under so many seconds."""
    floor = minimum_filter1d(values, seconds, output=np.empty_like(values), mode="nearest")
    return maximum_filter1d(floor, seconds, output=floor, mode="nearest")


def _centre_shifts(shifted: Signal, level: Signal, fhr: Signal, rate: Signal, rule: BaselineFilter) -> Signal:
    """Read each shift as a trace of its own. `shifted` runs along its edge, towards the old level."""
    if np.count_nonzero(np.abs(shifted - level) > _MOVED_BPM) < _SHIFT_S:
        return shifted
    # The shift has been seen to last, so no rate is too implausible for it.
    alone = replace(rule, swings=(0,), quantiles=(0.5,), plausible=None)
    centred, known = shifted.copy(), np.concatenate([[False], ~np.isnan(rate), [False]])
    for sign in (1, -1):
        for start, end in zip(*runs(sign * (shifted - level) > _MOVED_BPM), strict=True):
            span = slice(start, end)
            if end - start < _SHIFT_S or np.isnan(fhr[span]).all():
                continue
            own, edge = sign * _weighted_median(fhr[span], alone), sign * rate[span]
            # Follow the rate into the shift and out of it, or those slopes would pass for events.
            if known[start]:
                own = np.fmin(own, np.fmax.accumulate(edge))
            if known[end + 1]:
                own = np.fmin(own, np.fmax.accumulate(edge[::-1])[::-1])
            centred[span] = sign * np.maximum(own, sign * level[span])
    return centred


def _mean_slope(values: Signal, seconds: int) -> Signal:
    return running_mean(np.abs(changes(values, values[0])), seconds)


def _running_quantile(
    steps: Ints, values: Signal, weights: Signal, minutes: int, quantile: Signal | float = 0.5
) -> Signal:
    """One value a step, under a triangular window. Histograms make the cost independent of its width."""
    position = (values / _BIN_BPM - 0.5).clip(0, _BINS - 1.001)
    lower = position.astype(int)
    share = position - lower  # a sample is shared between its two nearest bins
    first, width = lower.min(), steps.max() + 1
    cells, size = (lower - first) * width + steps, (lower.max() + 2 - first) * width
    counts = np.bincount(cells, weights * (1 - share), size)
    counts += np.bincount(cells + width, weights * share, size)
    counts = counts.reshape(-1, width)  # (only the bins that the rate reaches, steps)
    for _ in range(2):
        counts = uniform_filter1d(counts, minutes * 60 // _STEP_S | 1, output=counts, mode="constant")
    below = counts.cumsum(axis=0)
    wanted = quantile * below[-1]
    each, found = np.arange(width), (below >= wanted).argmax(axis=0)
    inside = np.where(wanted > 1e-9, counts[found, each], np.nan)
    return fill_gaps((first + found + 1 - (below[found, each] - wanted) / inside) * _BIN_BPM)
