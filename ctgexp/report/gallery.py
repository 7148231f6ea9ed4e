"""One window above the images that encoders make of it."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ctgexp.report.style import BLUE, label, new_figure
from ctgexp.signal.windows import Windows
from ctgexp.types import Floats

_COLUMNS = 5
_BRIGHTEST = 99.5  # percentile: a few outliers would leave the rest of an image dark


def draw_gallery(title: str, windows: Windows, images: Mapping[str, Floats]) -> Figure:
    """Draw a trace and its images, (channels, size, size), whose channels show as red, green and blue."""
    rows = math.ceil(len(images) / _COLUMNS)
    figure, grid = new_figure(8, 1.85 * (rows + 1), rows + 1, _COLUMNS, squeeze=False)
    for panel in grid.flat:
        panel.set_axis_off()
    trace = figure.add_subplot(grid[0, 0].get_gridspec()[0, :])
    minutes = np.arange(windows.fhr.shape[1]) / windows.fs / 60
    trace.plot(minutes, windows.fhr[-1], color=BLUE, linewidth=0.7)
    trace.set(xlim=(0, minutes[-1]), ylim=(50, 210))
    trace.spines[["top", "right"]].set_visible(False)
    trace.tick_params(labelsize=9)
    label(trace, title, "Minutes", "FHR (bpm)")
    for panel, (name, image) in zip(grid[1:].flat, images.items(), strict=False):
        low, high = np.percentile(image, [0, _BRIGHTEST], axis=(1, 2), keepdims=True)
        shades = np.clip((image - low) / np.where(high > low, high - low, 1), 0, 1)
        pixels = shades[0] if len(shades) == 1 else np.dstack([*shades, np.zeros_like(shades[0])][:3])
        panel.imshow(pixels, interpolation="nearest")
        label(panel, name)
    return figure
