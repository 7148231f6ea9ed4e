"""One recording in a report of predictions: its trace, its score over time, and the minutes behind it."""

import numpy as np
from matplotlib.axes import Axes

from ctgexp.analysis.explanation import Explanation
from ctgexp.data.record import Record
from ctgexp.report.content import Plot, Section
from ctgexp.report.style import BLUE, GREY, ORANGE, RED, label, new_figure

_X = "Minutes from the start of the recording"
_NAMED = 3  # stretches
_NO_EFFECT = 5e-4  # it would be printed as 0.000


def recording_section(number: int, record: Record, explanation: Explanation | None, verdict: str) -> Section:
    """Make a recording's section: its trace, and any explanation. `number` keeps a page's plots apart."""
    if explanation is None:
        figure, (fhr, uc) = new_figure(10, 3.0, 2, sharex=True, height_ratios=[2.6, 1])
        draw_trace(fhr, uc, record, 0, max(record.minutes, 1))
        uc.set_xlabel(_X)
        return Section(record.id, verdict, plots=[Plot(f"trace-{number}", figure, "As recorded.", wide=True)])
    plots = [_over_time(number, record, explanation), _masking(number, record, explanation)]
    return Section(record.id, f"{verdict} {_drivers(explanation)}", plots=plots)


def draw_trace(fhr: Axes, uc: Axes, record: Record, start: float, end: float) -> None:
    """Draw FHR and UC as they were recorded, between two times in minutes."""
    minutes = np.arange(len(record.fhr)) / record.fs / 60
    shown = (minutes >= start) & (minutes <= end)
    fhr.axhspan(110, 160, color="black", alpha=0.05, linewidth=0)
    fhr.plot(minutes[shown], record.fhr[shown], color="black", linewidth=0.5)
    fhr.set(xlim=(start, end), ylim=(50, 210))
    label(fhr, "", y="FHR (bpm)")
    uc.plot(minutes[shown], record.uc[shown], color=GREY, linewidth=0.6)
    uc.set_ylim(0, max(100, uc.get_ylim()[1]))
    label(uc, "", y="UC")


def _over_time(number: int, record: Record, explanation: Explanation) -> Plot:
    threshold = explanation.threshold
    figure, (fhr, uc, score) = new_figure(10, 4.4, 3, sharex=True, height_ratios=[2.6, 0.9, 1.6])
    draw_trace(fhr, uc, record, 0, record.minutes)
    fhr.axvspan(*explanation.span, color=ORANGE, alpha=0.15, linewidth=0)
    score.plot(explanation.times, explanation.scores, ".-", color=BLUE, markersize=4, clip_on=False)
    score.set_ylim(0, min(1.02, max(1.25 * np.nanmax(explanation.scores), 2 * (threshold or 0), 0.01)))
    label(score, "", _X, "Score")
    caption = (
        "The score if the recording had stopped at each moment, from when the model first has enough signal. "
        "The model learned from the ends of recordings, and `ctgexp timeline` tests it earlier. The "
        "final score comes from the shaded minutes."
    )
    if threshold is not None:
        score.axhline(threshold, color=RED, linestyle="--", linewidth=0.9)
        caption += " The dashed line is the threshold."
    figure.align_ylabels()
    return Plot(f"over-time-{number}", figure, caption, wide=True)


def _masking(number: int, record: Record, explanation: Explanation) -> Plot:
    starts, width, effects = explanation.mask_starts, explanation.mask_minutes, explanation.effects
    figure, (fhr, uc, bars) = new_figure(10, 4.4, 3, sharex=True, height_ratios=[2.6, 0.9, 1.6])
    draw_trace(fhr, uc, record, starts[0], starts[-1] + width)
    colours = [RED if effect > 0 else BLUE for effect in effects]
    largest = max(np.abs(np.nan_to_num(effects)).max(), _NO_EFFECT)
    for start, effect, colour in zip(starts, np.nan_to_num(effects), colours, strict=True):
        fhr.axvspan(start, start + width, color=colour, alpha=0.4 * abs(effect) / largest, linewidth=0)
    bars.bar(starts + width / 2, effects, 0.9 * width, color=colours)
    bars.axhline(0, color="black", linewidth=0.6)
    label(bars, "", _X, "Effect")
    figure.align_ylabels()
    stretch = "minute" if width == 1 else f"stretch of {width} minutes"
    caption = (
        f"How far the final score falls when each {stretch} in turn is masked as lost signal: red raised the "
        "score, and blue lowered it. A model that takes lost signal for a bad sign leans blue throughout. "
        "This shows what the model reacts to, and not what harmed a fetus."
    )
    return Plot(f"masking-{number}", figure, caption, wide=True)


def _drivers(explanation: Explanation) -> str:
    starts, effects = explanation.mask_starts, np.nan_to_num(explanation.effects)
    top = [i for i in np.argsort(-effects, kind="stable")[:_NAMED] if effects[i] >= _NO_EFFECT]
    if not top:
        return "No single stretch raised the score."
    spans = (f"{starts[i]:g}–{starts[i] + explanation.mask_minutes:g} ({effects[i]:+.3f})" for i in top)
    return f"The score was raised most by minutes {', '.join(spans)}."
