"""Traces beside the images that the model saw of them."""

from typing import Any

import numpy as np

from ctgexp.errors import UnusableRecord
from ctgexp.report.content import Plot, RunInfo, Section
from ctgexp.report.style import class_colour, label, new_figure

ORDER = 50
_MAX_CHANNELS = 3


def section(run: RunInfo) -> Section:
    testbed = run.result.testbed
    classes = testbed.outcomes.classes
    ranked = run.result.predictions.query("repeat == 0").sort_values("score")
    positive, normal = ranked[ranked["label"] > 0], ranked[ranked["label"] == 0]
    examples = {
        "highest-scored positive": positive.iloc[-1],
        "lowest-scored positive": positive.iloc[0],
        "highest-scored normal": normal.iloc[-1],
        "lowest-scored normal": normal.iloc[0],
    }
    channels = testbed.layout.names.get("image", [])[:_MAX_CHANNELS]
    widths = [5, *[1] * len(channels)]
    shape: dict[str, Any] = {"margins": (0.7, 0.15, 0.35, 0.7), "width_ratios": widths, "squeeze": False}
    figure, grid = new_figure(10, 7.6, len(examples), len(widths), **shape)
    for (trace, *panels), (role, row) in zip(grid, examples.items(), strict=True):
        try:
            windows = testbed.pipeline.windows(testbed.cohort.read(row["record"]))
        except UnusableRecord as reason:  # it was scored elsewhere
            label(trace, f"{row['record']}: {role}, {reason}")
            continue
        minutes = np.arange(-windows.fhr.shape[1], 0) / windows.fs / 60
        trace.plot(minutes, windows.fhr[-1], color=class_colour(row["label"], len(classes)), linewidth=0.7)
        trace.axhspan(110, 160, color="black", alpha=0.05, linewidth=0)
        trace.set(xlim=(minutes[0], 0), ylim=(50, 210), yticks=(60, 110, 160, 210))
        label(trace, f"{row['record']}: {role}, {row['score']:.2f}", y="FHR (bpm)")
        if channels:
            image = testbed.pipeline.encode(windows)["image"][-1]
            for panel, name, channel in zip(panels, channels, image, strict=False):
                panel.imshow(channel, interpolation="nearest")
                panel.set_axis_off()
                label(panel, name)
    grid[-1, 0].set_xlabel("Minutes to the end of the window")
    caption = "The newest window of each record after cleaning. The band is the normal baseline, 110–160 bpm."
    return Section("Examples", plots=[Plot("examples", figure, caption, wide=True)])
