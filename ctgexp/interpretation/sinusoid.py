"""The sinusoidal pattern: a smooth, regular wave of 5–15 bpm, at 3–5 cycles a minute."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ctgexp.signal.gaps import fill_gaps
from ctgexp.signal.smoothing import in_rows
from ctgexp.types import Signal

_WINDOW_S = 120
_TAPER = np.hanning(_WINDOW_S)
_CYCLES = np.arange(_WINDOW_S // 2 + 1) * 60 / _WINDOW_S  # a minute
_BAND, _SWINGS = (_CYCLES >= 2.5) & (_CYCLES <= 5.5), _CYCLES >= 1.5
_MIN_SHARE = 0.8  # of the power of all swings. Ordinary variability has about 0.3 in the band
_BPM = (4, 20)  # from trough to crest; wider than the definition, as a measurement is not exact
_MIN_SEEN = 0.7


def sinusoidal_minutes(rate: Signal) -> Signal:
    """Mark each minute: 1 if the two minutes around it are sinusoidal, 0 if not, NaN if too much is lost.

    `rate` has one value a second.
    """
    minutes = -(-len(rate) // 60)
    if len(rate) < _WINDOW_S:
        return np.full(minutes, np.nan)
    starts = (60 * np.arange(minutes) - 30).clip(0, len(rate) - _WINDOW_S)
    windows = sliding_window_view(fill_gaps(rate, 0), _WINDOW_S)[starts]
    power = np.abs(np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * _TAPER)) ** 2
    band = power[:, _BAND].sum(axis=1)
    bpm = 4 * np.sqrt(band / (_WINDOW_S * (_TAPER**2).sum()))
    wave = (band > _MIN_SHARE * power[:, _SWINGS].sum(axis=1)) & (bpm >= _BPM[0]) & (bpm <= _BPM[1])
    return np.where((~np.isnan(in_rows(rate, 60))).mean(axis=1) >= _MIN_SEEN, wave, np.nan)
