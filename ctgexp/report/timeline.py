"""A timeline's tables, figure and page, all from the content of its `timeline.json`."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ctgexp.evaluation.timeline import Content
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.page import write_figures, write_page
from ctgexp.report.style import GREY, PALETTE, label, new_figure
from ctgexp.system import console
from ctgexp.types import Notice

# Key -> title, line and marker
_CONTROLS = {
    "signal_loss": ("Signal loss alone", "--", "x"),
    "length": ("Length alone", "-.", "+"),
    "figo": ("FIGO class", ":", "d"),
}
_THRESHOLDS = {"training": "fixed in training", "guideline": "fixed by the guideline"}
_ALARMS = (
    "An alarm rings the first time that a score is above the threshold, and each labour counts once. A "
    "point on the test curve takes its threshold from these same records, so new labours will do somewhat "
    "worse; a fixed threshold has no such bias. The lead is the median among the births that were caught."
)
_METHOD = (
    "Each recording is cut at that time, and only then cleaned and scored, by the fold model that never "
    "saw it, or in a validation by the saved model. Times count back from the last valid sample, which "
    "nobody knows during labour. A record drops out where too little signal is left, so earlier points may "
    "rest on fewer records. The controls get the same records; whether more or less signal loss or length "
    "is worse is read from these records."
)


def titles(content: Content) -> list[str]:
    """The runs' names, with their ids where names are shared."""
    names = [run["name"] for run in content["runs"]]
    return [
        f"{run['name']} ({run['run_id'][:8]})" if names.count(run["name"]) > 1 else run["name"]
        for run in content["runs"]
    ]


def notices_of(content: Content) -> list[Notice]:
    runs, notices = content["runs"], []
    for title, run in zip(titles(content), runs, strict=True):
        for tag, text in run["notices"].items():
            shared = all(other["notices"].get(tag) == text for other in runs)
            notices.append(Notice(tag, text if shared else f"{title}: {text}"))
    if len({(run["dataset"], run["target"], "shuffled" in run["notices"]) for run in runs}) > 1:
        text = "These runs differ in their data or outcome, so their curves cannot be ranked."
        notices.append(Notice("not_comparable", f"{text} The figure has the controls of the first."))
    return list(dict.fromkeys(notices))


def headline(run: Content) -> str:
    first = run["points"][0]
    counts = f"{first['records']:,} records; {first['positives']:,} positive for {run['target']}"
    return f"{run['dataset']}: {counts}; {run['protocol']}"


def points_table(run: Content) -> Table:
    beside = [run["controls"][key]["points"] for key in _CONTROLS]
    rows = [
        [
            f"{own['minutes_before']}",
            f"{own['records']:,}",
            f"{own['positives']:,}",
            _interval(own, "auc", ".3f"),
        ]
        + [_number(point["auc"], ".3f") for point in others]
        for own, *others in zip(run["points"], *beside, strict=True)
    ]
    header = ["Minutes before", "Records", "Positive", "AUC (95% interval)"]
    return Table([*header, *(title for title, *_ in _CONTROLS.values())], rows)


def alarms_table(run: Content) -> Table:
    sources = {"Model": run} | {title: run["controls"][key] for key, (title, *_) in _CONTROLS.items()}
    rows = [
        [
            f"FIGO {each['class']}{' or worse' * (each['class'] == 'suspicious')}"
            if "class" in each
            else title,
            _THRESHOLDS.get(each["threshold"], f"test curve, at most {each['false_alarm_rate']:.0%}"),
            f"{each.get('false_alarm_rate_reached', each['false_alarm_rate']):.1%}",
            _interval(each, "sensitivity", ".0%"),
            _number(each["median_lead_minutes"], ".0f"),
        ]
        for title, source in sources.items()
        for each in (*source["alarms"], *source.get("fixed_alarms", ()))
    ]
    return Table(["Alarm", "Threshold", "False alarms", "Caught (95% interval)", "Minutes ahead"], rows)


def _number(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)


def _interval(values: Content, name: str, form: str) -> str:
    if values.get(f"{name}_low") is None:
        return _number(values[name], form)
    return f"{values[name]:{form}} ({values[f'{name}_low']:{form}}–{values[f'{name}_high']:{form}})"


def _curves(content: Content) -> Iterator[tuple[Content, bool, dict[str, Any]]]:
    """Each run and the first one's controls: its content, whether it is a run, and its style."""
    for run, title, colour, marker in zip(
        content["runs"], titles(content), cycle(PALETTE), cycle("os^vP*"), strict=False
    ):
        yield run, True, {"label": title, "color": colour, "marker": marker, "markersize": 4}
    for key, (title, line, marker) in _CONTROLS.items():
        style = {"label": title, "color": "#555555", "linestyle": line, "marker": marker}
        yield content["runs"][0]["controls"][key], False, style | {"linewidth": 1, "markersize": 4}


def overlay(content: Content) -> Figure:
    """The AUC and the number of records over time; and as an alarm, the share caught and the lead."""
    figure, ((auc, caught), (records, lead)) = new_figure(10, 6.2, 2, 2, sharex="col", height_ratios=[2.6, 1])
    for source, is_run, style in _curves(content):
        points = pd.DataFrame(source["points"]).astype(float).set_index("minutes_before")
        auc.plot(points["auc"], **style)
        if is_run:
            auc.fill_between(
                points.index,
                points["auc_low"],
                points["auc_high"],
                color=style["color"],
                alpha=0.12,
                linewidth=0,
            )
            records.plot(points["records"], **style)
        fixed = pd.DataFrame(source.get("fixed_alarms", ()))
        on_curve = fixed.empty or is_run  # FIGO has three classes, and so no curve
        shown = pd.DataFrame(source["alarms"]) if on_curve else fixed
        rates = shown["false_alarm_rate_reached" if on_curve else "false_alarm_rate"]
        for axes, name in ((caught, "sensitivity"), (lead, "median_lead_minutes")):
            axes.plot(
                rates,
                shown[name].astype(float),
                **style | ({} if on_curve else {"linestyle": "", "markersize": 6}),
            )
            if is_run:
                axes.plot(
                    fixed["false_alarm_rate"],
                    fixed[name].astype(float),
                    style["marker"],
                    color=style["color"],
                    fillstyle="none",
                    markersize=7,
                )
    auc.axhline(0.5, color=GREY, linewidth=0.6)
    auc.invert_xaxis()
    right = caught.get_xlim()[1]
    caught.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    caught.set(xlim=(0, right), ylim=(0, 1.02))
    records.set_ylim(0, 1.1 * records.get_ylim()[1])
    lead.set_ylim(-2, 1.1 * content["points"][-1]["minutes_before"])
    records.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    for axis in (caught.xaxis, caught.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    label(auc, f"How early: {content['target']}", y="AUC")
    label(records, "", "Minutes before the last valid sample", "Records scored")
    label(caught, "As an alarm (hollow: threshold fixed in training)", y="Adverse births caught")
    label(lead, "", "Normal labours with a false alarm", "Minutes ahead")
    lines = auc.get_lines()[:-1]  # by hand, since Matplotlib would hide a name that starts with an underscore
    key = figure.legend(
        lines,
        [line.get_label() for line in lines],
        loc="outside lower center",
        ncols=3,
        frameon=False,
        fontsize=9,
    )
    for text in key.get_texts():
        text.set_parse_math(False)
    figure.align_ylabels()
    return figure


def write_timeline(path: Path, content: Content, *, figures: bool = False) -> None:
    """With `figures`, the plot is also written beside the page."""
    caption = (
        "Bands are 95% intervals, and the thin lines are chance. On the right, joined markers are points "
        "on the test curve. FIGO's two markers are pathological, and suspicious or worse."
    )
    sections = [Section("Timeline", _METHOD, plots=[Plot("timeline", overlay(content), caption, wide=True)])]
    for title, run in zip(titles(content), content["runs"], strict=True):
        sections.append(Section(title, f"Run {run['run_id']}. {headline(run)}.", [points_table(run)]))
        sections.append(Section(f"{title} as an alarm", _ALARMS + _cut_short(run), [alarms_table(run)]))
    images = write_page(path, "Timeline", ", ".join(titles(content)), sections, notices_of(content))
    if figures:
        write_figures(path.parent, images)


def _cut_short(run: Content) -> str:
    last = run["alarms"][-1]
    if not last["caught_at_first_score"]:
        return ""
    return (
        f" At {last['false_alarm_rate']:.0%} false alarms, {last['caught_at_first_score']:.0%} of those "
        "rang at their first score, so their lead may be longer."
    )


def blocks(content: Content) -> Sequence[tuple[str, Sequence[str], Table]]:
    """A title, remarks and a table, twice for each run."""
    found, notices = [], [notice.text for notice in notices_of(content)]
    for title, run in zip(titles(content), content["runs"], strict=True):
        found.append((title, [headline(run), *(() if found else notices)], points_table(run)))
        found.append((f"{title} as an alarm", [_ALARMS + _cut_short(run)], alarms_table(run)))
    return found


def print_timeline(content: Content) -> None:
    notices = [notice.text for notice in notices_of(content)]
    for title, remarks, table in blocks(content):
        console.say(title, style="bold")
        for remark in remarks:
            console.say(remark, style="bold yellow" if remark in notices else None)
        console.show_table(table.header, table.rows)
