"""The CTG drawn as on paper."""

import math
from dataclasses import dataclass

import numpy as np

from ctgexp.encoders.base import ImageEncoder
from ctgexp.encoders.series import block_edges
from ctgexp.errors import SettingError
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats, NonNegative, Positive, Signal

_UC_AXIS = (0.0, 100.0)  # as printed on CTG paper
_FHR_SHARE = 2 / 3  # of the height, when UC is drawn below


@dataclass(frozen=True, kw_only=True)
class Trace(ImageEncoder):
    """Ink (1) on blank paper (0), in one channel: time runs to the right, and `high` bpm is the top row.

    The axes are fixed, and a value beyond them runs along the edge. Lost signal stays blank. With
    `contractions`, UC takes the lowest third. `line_width` is in pixels.
    """

    low: NonNegative = 50
    high: Positive = 210
    contractions: bool = False
    line_width: Positive = 1.0

    def __post_init__(self) -> None:
        if self.low >= self.high:
            raise SettingError("low", self.low, f"must be below high, which is {self.high:g}.")

    def __call__(self, windows: Windows) -> Floats:
        images = np.empty((len(windows), *self.shape), dtype=np.float32)
        fhr_rows = round(self.size * _FHR_SHARE) if self.contractions else self.size
        _draw(images[:, 0, :fhr_rows], windows.fhr, (self.low, self.high), self.line_width)
        if self.contractions:
            _draw(images[:, 0, fhr_rows:], windows.uc, _UC_AXIS, self.line_width)
        return images


def _draw(panel: Floats, series: Signal, axis: tuple[float, float], line_width: float) -> None:
    """Fill (windows, rows, columns) with the share of each pixel that the pen covers."""
    rows, columns = panel.shape[1:]
    width = min(line_width, rows)
    lowest, highest, present = _column_ranges(series, columns)
    top, bottom = (
        np.interp(np.nan_to_num(values), axis, (rows - width, 0)).astype(np.float32)[:, None]
        for values in (highest, lowest)
    )
    row = np.arange(rows, dtype=np.float32)[:, None]
    np.minimum(bottom + np.float32(width), row + 1, out=panel)
    panel -= np.maximum(top, row)
    np.clip(panel, 0, 1, out=panel)
    panel *= present.astype(np.float32)[:, None]


def _column_ranges(series: Signal, columns: int) -> tuple[Signal, Signal, Signal]:
    """Find for each (window, column) the lowest and highest point of the line, and its share of signal."""
    if series.shape[1] < columns:
        series = _stretch(series, math.ceil(columns / series.shape[1]))
    edges = block_edges(series.shape[1], columns)
    starts = edges[:-1]
    # Neighbouring columns both reach the point where the line crosses between them, so it has no breaks.
    crossings = (series[:, starts[1:] - 1] + series[:, starts[1:]]) / 2
    lowest, highest = (extreme.reduceat(series, starts, axis=1) for extreme in (np.fmin, np.fmax))
    for extreme, values in ((np.fmin, lowest), (np.fmax, highest)):
        extreme(values[:, 1:], crossings, out=values[:, 1:])
        extreme(values[:, :-1], crossings, out=values[:, :-1])
    lost = np.add.reduceat(np.isnan(series), starts, axis=1, dtype=np.int32)
    return lowest, highest, 1 - lost / np.diff(edges)


def _stretch(series: Signal, factor: int) -> Signal:
    """Interpolate `factor` points for each sample, towards its neighbour, or level where that is missing."""
    length = series.shape[1]
    own = np.repeat(np.arange(length), factor)
    offsets = (np.arange(length * factor) + 0.5) / factor - 0.5 - own
    neighbour = np.clip(own + np.sign(offsets).astype(int), 0, length - 1)
    return series[:, own] + np.abs(offsets) * np.nan_to_num(series[:, neighbour] - series[:, own])
