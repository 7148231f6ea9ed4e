"""A real recording, taken apart so that its end can be redrawn with its own variability and dropouts."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter, uniform_filter1d

from ctgexp.data.record import Record
from ctgexp.interpretation.contractions import find_contractions
from ctgexp.signal.gaps import fill_gaps
from ctgexp.signal.smoothing import in_rows, per_second
from ctgexp.types import Signal

_LEVEL_S, _SWINGS_S = 601, 61  # of the running medians that give the level, and that the swings lie about
_LARGEST_SWING_BPM = 8  # beyond it lie the recording's own events and artefacts, which a pattern replaces
_FADE_S = 60
_LOWEST_BPM = 55
_LONGEST_REST_S = 330  # UC with a longer pause has lost contractions, so it cannot time a pattern
_QUANTUM_BPM = 0.25  # of a monitor


class Canvas:
    """The last `minutes` of a record. Times are seconds on its clock, and each signal has its length.

    Attributes
    ----------
    level
        The rate that the recording keeps to, in bpm.
    swings
        Its variability about that level, without accelerations and decelerations.
    """

    def __init__(self, record: Record, minutes: float, rng: Generator) -> None:
        self.record, self.rng = record, rng
        self.time = np.arange(len(record.fhr)) / record.fs
        self.end = len(record.fhr) / record.fs
        self.onset = max(0.0, self.end - 60 * minutes)
        self.uc = record.uc
        rate = fill_gaps(per_second(record.fhr, record.fs))
        level = uniform_filter1d(median_filter(rate, _LEVEL_S, mode="reflect"), _LEVEL_S // 2)
        self.level = self._per_sample(level)
        swings = record.fhr - self._per_sample(median_filter(rate, _SWINGS_S, mode="reflect"))
        self.swings = _LARGEST_SWING_BPM * np.tanh(swings / _LARGEST_SWING_BPM)

    def swings_of(self, bpm: float) -> Signal:
        """Scale the swings down, so that no minute spans over `bpm`."""
        rows = in_rows(self.swings, round(60 * self.record.fs))
        spans = np.nan_to_num(np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1))
        return self.swings * np.repeat(bpm / np.maximum(spans, bpm), rows.shape[1])[: len(self.time)]

    def bump(self, start: float, rise: float, hold: float, fall: float) -> Signal:
        """Make a rounded bump of height 1."""
        corners = start + np.cumsum([0, rise, hold, fall])
        return np.sin(np.interp(self.time, corners, [0, 1, 1, 0]) * np.pi / 2) ** 2

    def wander(self, seconds: float) -> Signal:
        """Draw smooth noise with a standard deviation near 1, which forgets itself in about `seconds`."""
        knots = np.arange(0, self.end + seconds, seconds)
        return np.interp(self.time, knots, self.rng.normal(size=len(knots)))

    def wave(self, cycles: float, irregular: float) -> Signal:
        """Draw a wave that spans 1, at `cycles` a minute, which vary by the share `irregular`."""
        rate = cycles * (1 + irregular * self.wander(30)) / (60 * self.record.fs)
        return np.sin(2 * np.pi * np.cumsum(rate)) / 2

    def contraction_peaks(self) -> Signal:
        """Find the contractions since the onset. Where UC does not show them throughout, it is redrawn."""
        found = find_contractions(per_second(self.uc, self.record.fs))
        peaks = np.array([each.peak_s for each in found if each.peak_s >= self.onset])
        if np.diff([self.onset, *peaks, self.end]).max() <= _LONGEST_REST_S:
            return peaks
        rests = self.rng.uniform(150, 220) * self.rng.uniform(0.85, 1.15, int(self.end // 120))
        peaks = self.onset + 45 + np.cumsum([0, *rests])
        peaks = peaks[peaks < self.end]
        drawn = self.rng.uniform(10, 20) + 1.5 * self.wander(10) + self.wander(1)
        for peak in peaks:
            half = self.rng.uniform(38, 52)
            drawn += self.rng.uniform(35, 65) * self.bump(peak - half, half, 0, half)
        self.uc = np.where(self.time >= self.onset, np.round(2 * drawn.clip(1, 100)) / 2, self.uc)
        return peaks

    def finished(self, fhr: Signal) -> Record:
        """Fade from the record into `fhr`, which is complete at the onset. What was lost stays lost."""
        share = np.interp(self.time, [self.onset - _FADE_S, self.onset], [0, 1])
        mixed = share * np.maximum(fhr, _LOWEST_BPM) + (1 - share) * self.record.fhr
        rounded = np.round(mixed / _QUANTUM_BPM) * _QUANTUM_BPM
        return replace(self.record, fhr=np.where(share > 0, rounded, self.record.fhr), uc=self.uc)

    def _per_sample(self, each_second: Signal) -> Signal:
        return np.interp(self.time, np.arange(len(each_second)) + 0.5, each_second)
