"""One look for every figure. Figures are made without pyplot, so no global state is touched."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # matplotlib loads when the first figure is made
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From the Okabe-Ito palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8a8f98"
PALETTE = (BLUE, RED, GREEN, ORANGE, "#cc79a7", "#56b4e9", "#000000")


def new_figure(
    width: float = 4.4,
    height: float = 4.0,
    rows: int = 1,
    columns: int = 1,
    *,
    margins: tuple[float, float, float, float] | None = None,
    **grid: Any,
) -> Any:
    """A figure and its axes, as `pyplot.subplots` gives them. Sizes are in inches.

    With `margins` (left, right, top, bottom) no layout is computed, which would cost more than the drawing.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=120, layout=None if margins else "constrained")
    if margins:
        left, right, top, bottom = margins
        figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, 0.1, 0.4)
    axes = figure.subplots(rows, columns, **grid)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9)
    return figure, axes


def label(axes: "Axes", title: str, x: str = "", y: str = "") -> None:
    """Label the axes. The title may hold users' text, so a dollar sign is never read as mathematics."""
    axes.set_title(title, loc="left", y=1, fontsize=11, parse_math=False)  # `y` saves measuring all ticks
    axes.set_xlabel(x, fontsize=10)
    axes.set_ylabel(y, fontsize=10)


def legend(axes: "Axes", where: Any = "best") -> None:
    for text in axes.legend(loc=where, frameon=False, fontsize=9).get_texts():
        text.set_parse_math(False)


def mark_leaky(figure: "Figure") -> None:
    """Stamp a figure as leaky, since it may travel without its page."""
    figure.supxlabel("Split by image: records leak", color=RED, fontsize=9, x=0.01, ha="left")


def mark_balanced(figure: "Figure") -> None:
    """Stamp a figure that depends on the prevalence, which undersampling has changed."""
    figure.text(0.99, 0.01, "Balanced sample", color=RED, fontsize=9, ha="right", va="bottom")


def class_colour(label: int, classes: int) -> str:
    return BLUE if label == 0 else RED if label == classes - 1 else ORANGE
