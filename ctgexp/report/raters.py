"""A run against raters: on the console, as JSON, and on the ROC."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ctgexp.analysis.raters import AgainstRaters
from ctgexp.evaluation.stats.curves import mean_roc
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS, RESAMPLES
from ctgexp.evaluation.stats.operating_points import OperatingPoint
from ctgexp.evaluation.stats.paired import Difference
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.curves import draw_roc
from ctgexp.report.forest import Line, forest_plot
from ctgexp.report.style import BLUE, RED, label, legend, mark_leaky, new_figure
from ctgexp.system import console

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATER_COLUMNS = [
    *("rater", "run_id", "sensitivity", "specificity", "model_sensitivity", "delta", "low", "high"),
    *("records", "positives", "rarest_class"),
]
PANEL_COLUMNS = ["run_id", "auc", "model_auc", "delta", "low", "high", "p", "records", "rarest_class"]
_MOST_NAMED = 20  # points on the ROC


def raters_json(found: Sequence[AgainstRaters]) -> dict[str, Any]:
    """Give the keys that `compare --json` gains."""
    raters = found[0].raters
    return {
        "raters": [
            {"rater": name, "run_id": each.run.id, **asdict(point)}
            for each in found
            for name, point in each.points.items()
        ],
        "panel_auc": [
            {
                "run_id": each.run.id,
                "auc": curve.auc,
                "model_auc": curve.model_auc,
                **asdict(curve.difference),
            }
            for each in found
            if (curve := each.curve)
        ],
        "grades": {
            "source": raters.title,
            "rule": raters.rule,
            "caveat": raters.caveat,
            "terms": raters.terms,
            "citations": raters.citations,
            "notes": list(dict.fromkeys([*raters.notes, *(note for each in found for note in each.notes)])),
        },
    }


def raters_title(found: AgainstRaters) -> str:
    seeds = f", mean of {len(found.run.seeds)} seeds" if found.run.seeds else f" {found.run.id[:6]}"
    return f"{found.run.name}{seeds} against {found.raters.title}; {found.run.setting['target']}"


def raters_table(found: AgainstRaters) -> Table:
    rows = [
        [name, f"{point.records:,}"]
        + [f"{value:.2f}" for value in (point.specificity, point.sensitivity, point.model_sensitivity)]
        + [_with_interval(point, 2)]
        for name, point in found.points.items()
    ]
    return Table(["Rater", "Records", "Specificity", "Sensitivity", "Model's", "Difference (95%)"], rows)


def raters_verdict(found: AgainstRaters) -> list[str]:
    """Say where the model stands among the raters, and against their mean grade."""
    points, sentences = found.individuals.values(), []
    if trusted := [point for point in points if point.testable]:
        above = sum(point.delta > 1e-9 for point in trusted)
        better, worse = sum(point.low > 0 for point in trusted), sum(point.high < 0 for point in trusted)
        sentences.append(
            f"At a rater's own specificity, the model is more sensitive than {above or 'none'} of "
            f"{len(trusted)}. By the intervals, it is clearly above {better or 'none'} and clearly below "
            f"{worse or 'none'}."
        )
    if len(trusted) < len(points):
        sentences.append(f"Too few: an interval needs {FEWEST_OF_A_CLASS} patients of each outcome.")
    if curve := found.curve:
        whose = "panel's mean" if found.raters.panel in found.points else "rater's"
        sentences.append(
            f"The {whose} grade has an AUC of {curve.auc:.3f}, and the model {curve.model_auc:.3f}: a "
            f"difference of {_with_interval(curve.difference, 3)}."
        )
    return sentences


def raters_methods(found: Sequence[AgainstRaters]) -> list[str]:
    """Say how the figures were made, and last what must be known beside them."""
    raters = found[0].raters
    panel = " The panel does where over half of its raters do." * (raters.grades.shape[1] > 1)
    doubled = variance_inflation(*(each.run.predictions for each in found)) > 1
    intervals = (
        f"The intervals are paired, and for one rater each. In each of {RESAMPLES:,} bootstrap draws of "
        "patients, the model's threshold is matched anew to the rater's specificity."
        + " Their variance is doubled for cross-validation."
        * doubled
    )
    return [*raters.notes, raters.rule + panel, intervals, raters.caveat]


def print_raters(found: Sequence[AgainstRaters]) -> None:
    for each in found:
        console.say()
        console.say(raters_title(each), style="bold")
        for note in each.notes:
            console.say(note, style="yellow")
        if each.points:
            table = raters_table(each)
            console.show_table(table.header, table.rows)
            console.say("\n".join(raters_verdict(each)))
    *methods, caveat = raters_methods(found)
    console.say("\n" + "\n".join(methods))
    console.say(f"{caveat}\n{found[0].raters.terms}".strip(), style="yellow")


def raters_sections(found: Sequence[AgainstRaters]) -> list[Section]:
    sections = [_section(each, number) for number, each in enumerate(found)]
    methods = " ".join([*raters_methods(found), found[0].raters.terms]).strip()
    return [*sections, Section("How the raters were compared", methods)]


def raters_figure(found: AgainstRaters) -> "Figure":
    """Draw the ROC of the graded records, with the raters on it."""
    figure, axes = new_figure(5, 4.8)
    draw_roc(axes, [(found.graded, {"color": BLUE, "label": found.run.name[:28]})])
    draw_raters(axes, found)
    label(axes, "The raters on the ROC", "False positive rate", "Sensitivity")
    legend(axes, "lower right")
    if found.run.summary["leaky"]:
        mark_leaky(figure)
    return figure


def draw_raters(axes: "Axes", found: AgainstRaters, points: float = 9) -> None:
    """Add each rater, the panel's majority and its mean grade to a ROC. `points` is the size of the font."""
    if found.curve and found.raters.panel in found.points:
        dashes: dict[str, Any] = {"color": "0.35", "linestyle": (0, (3, 2)), "linewidth": points / 10}
        axes.plot(*mean_roc(found.curve.predictions), **dashes, label="Panel's mean grade")
    dots: dict[str, Any] = {"linestyle": "", "markeredgecolor": "white", "clip_on": False, "zorder": 4}
    places = {name: (1 - point.specificity, point.sensitivity) for name, point in found.points.items()}
    panel = places.pop(found.raters.panel, None)
    axes.plot(*zip(*places.values(), strict=True), "o", color=RED, ms=points * 0.8, label="Rater", **dots)
    if panel:
        axes.plot(*panel, "D", color="black", ms=points * 0.8, label="Panel's majority", **dots)
    # Names that would be written over each other stand in one label.
    neighbours: dict[tuple[float, float], list[str]] = defaultdict(list)
    for name, (x, y) in places.items() if len(places) <= _MOST_NAMED else ():
        near = (at for at in neighbours if abs(at[0] - x) < 0.03 and abs(at[1] - y) < 0.03)
        neighbours[next(near, (x, y))].append(name[:16])
    for (x, y), names in neighbours.items():
        side = -1 if x > 0.8 else 1
        axes.annotate(
            ", ".join(names),
            (x, y),
            xytext=(side * points / 2, -points * 0.9 if y > 0.05 else points / 2),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            color=RED,
            size=points - 1,
            parse_math=False,
        )


def rater_lines(found: AgainstRaters) -> list[Line]:
    """Give the differences in sensitivity as the lines of a forest plot."""
    named = ((f"Rater {name}" if name.isdecimal() else name, point) for name, point in found.points.items())
    return [
        Line(name, (p.delta, p.low, p.high)) if p.testable else Line(name, note="too few")
        for name, p in named
    ]


def _section(found: AgainstRaters, number: int) -> Section:
    text = " ".join([*found.notes, *raters_verdict(found)])
    if not found.points:
        return Section(raters_title(found), text)
    gaps = forest_plot(rater_lines(found), "Difference in sensitivity (95% interval)", {"Equal": 0})
    plots = [
        Plot(f"raters-{number}", raters_figure(found), f"On the graded records. {found.raters.caveat}"),
        Plot(
            f"rater-gaps-{number}",
            gaps,
            "The model minus each rater, at that rater's specificity.",
            wide=True,
        ),
    ]
    if found.run.summary["leaky"]:
        mark_leaky(gaps)
    return Section(raters_title(found), text, [raters_table(found)], plots)


def _with_interval(gap: OperatingPoint | Difference, places: int) -> str:
    interval = f"{gap.low:z.{places}f} to {gap.high:z.{places}f}" if gap.testable else "too few"
    return f"{gap.delta:+z.{places}f} ({interval})"
