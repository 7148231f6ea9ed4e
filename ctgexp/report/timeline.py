"""A timeline's tables, figure and page, all from the content of its `timeline.json`."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ctgexp.analysis.timeline import Content
from ctgexp.interpretation.review import GUIDELINES
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.page import write_figures, write_page
from ctgexp.report.style import GREY, PALETTE, label, new_figure
from ctgexp.system import console
from ctgexp.types import Notice

# Key -> title, line and marker
_CONTROLS = {
    "signal_loss": ("Signal loss alone", "--", "x"),
    "length": ("Length alone", "-.", "+"),
    **{scheme.key: (f"{scheme.title} class", ":", "d") for scheme in GUIDELINES},
}
# The notices that the figure repeats, since it may travel without its page.
_MARKS = {"simulated": "simulated data", "shuffled": "shuffled outcomes", "training_overlap": "not external"}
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
            _class_rule(title, source, each) if "class" in each else title,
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
    """Yield each run and the first one's controls: its content, whether it is a run, and its style."""
    for run, title, colour, marker in zip(
        content["runs"], titles(content), cycle(PALETTE), cycle("os^vP*"), strict=False
    ):
        marks = ", ".join(text for tag, text in _MARKS.items() if tag in run["notices"])
        name = f"{title} ({marks})" if marks else title
        yield run, True, {"label": name, "color": colour, "marker": marker, "markersize": 4}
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
            band = points.index, points["auc_low"], points["auc_high"]
            auc.fill_between(*band, color=style["color"], alpha=0.12, linewidth=0)
            records.plot(points["records"], **style)
        for axes, name in ((caught, "sensitivity"), (lead, "median_lead_minutes")):
            _draw_alarms(axes, name, source, is_run, style)
    lines = list(
        auc.get_lines()
    )  # by hand, since Matplotlib would hide a name that starts with an underscore
    auc.axhline(0.5, color=GREY, linewidth=0.6)
    auc.invert_xaxis()
    right = min(1.02, caught.get_xlim()[1])
    caught.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    caught.set(xlim=(0, right), ylim=(0, 1.02))
    guideline = content["controls"][GUIDELINES[0].key]
    for each in guideline["fixed_alarms"]:
        x, y = each["false_alarm_rate"], each["sensitivity"]
        offset, side = ((-8, -3), "right") if x > right / 2 else ((8, -9), "left")
        caught.annotate(
            _class_rule(GUIDELINES[0].title, guideline, each),
            (x, y),
            offset,
            textcoords="offset points",
            ha=side,
            fontsize=8,
        )
    records.set_ylim(0, 1.1 * records.get_ylim()[1])
    lead.set_ylim(-2, 1.1 * content["points"][-1]["minutes_before"])
    records.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    for axis in (caught.xaxis, caught.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    label(auc, f"How early: {content['target']}", y="AUC")
    label(records, "", "Minutes before the last valid sample", "Records scored")
    label(caught, "Alarms: test curve, or (hollow) fixed in training", y="Adverse births caught")
    label(lead, "", "Normal labours with a false alarm", "Minutes ahead")
    names = [str(line.get_label()) for line in lines]
    columns = 4 if len(names) == 4 and len(names[0]) < 40 else 3
    key = figure.legend(lines, names, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    for text in key.get_texts():
        text.set_parse_math(False)
    figure.align_ylabels()
    return figure


def _draw_alarms(axes: Axes, name: str, source: Content, is_run: bool, style: dict[str, Any]) -> None:
    fixed = pd.DataFrame(source.get("fixed_alarms", ()))
    if is_run or fixed.empty:  # a guideline has few classes, and so no curve
        curve = pd.DataFrame(source["alarms"])
        axes.plot(curve["false_alarm_rate_reached"], curve[name].astype(float), **style)
    if not fixed.empty:
        apart: dict[str, Any] = {"linestyle": "", "markersize": 7, "fillstyle": "none" if is_run else "full"}
        axes.plot(fixed["false_alarm_rate"], fixed[name].astype(float), **style | apart)


def _class_rule(title: str, control: Content, alarm: Content) -> str:
    worst = alarm == control["fixed_alarms"][-1]
    return f"{title.removesuffix(' class')} {alarm['class']}{'' if worst else ' or worse'}"


def write_timeline(path: Path, content: Content, *, figures: bool = False) -> None:
    """Write the timeline's page; with `figures`, its plot too."""
    caption = (
        "Bands are 95% intervals, and the thin lines are chance. On the right, joined markers are points "
        "on the test curve."
    )
    sections = [Section("Over time", _METHOD, plots=[Plot("timeline", overlay(content), caption, wide=True)])]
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
    found: list[tuple[str, Sequence[str], Table]] = []
    notices = [notice.text for notice in notices_of(content)]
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
