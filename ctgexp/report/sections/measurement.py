"""The measurement that a model predicts, such as the pH, against the true one."""

import numpy as np

from ctgexp.report.content import Plot, RunInfo, Section, Table
from ctgexp.report.style import GREY, class_colour, label, legend, mark_leaky, new_figure

ORDER = 18
_MANY = 2000  # dots, from which they are drawn smaller


def section(run: RunInfo) -> Section | None:
    result, testbed = run.result, run.result.testbed
    if "predicted_value" not in result.predictions:
        return None
    name, classes = testbed.target.fields[0], testbed.outcomes.classes
    rows = result.predictions[result.predictions["repeat"] == 0]
    true, predicted = rows["value"], rows["predicted_value"]

    figure, (against, errors) = new_figure(10, 4.2, 1, 2)
    dots = {"s": 12 if len(rows) < _MANY else 3, "alpha": 0.6, "linewidths": 0}
    for number, title in enumerate(classes):
        own, colour = rows["label"] == number, class_colour(number, len(classes))
        against.scatter(true[own], predicted[own], color=colour, label=title, **dots)
        errors.scatter(predicted[own], (true - predicted)[own], color=colour, **dots)
    ends = [true.min(), true.max()]
    against.plot(ends, ends, color=GREY, linewidth=1, linestyle="--", label="no error")
    errors.axhline(0, color=GREY, linewidth=1, linestyle="--")
    label(against, f"Predicted against true {name}", "True", "Predicted")
    label(errors, "The error at each prediction", "Predicted", "True − predicted")
    legend(against, "upper left")
    if testbed.protocol.leaky:
        mark_leaky(figure)
    caption = (
        f"One dot a test {'image' if testbed.protocol.leaky else 'record'}"
        f"{', in the first repeat' if testbed.repeats > 1 else ''}. A model that knows little stays near the "
        "mean, so the left cloud is flatter than the line. The right one should be level."
    )

    low, high = np.percentile(true - predicted, [2.5, 97.5])
    text = f"True minus predicted {name} lies between {low:+.3g} and {high:+.3g} for 95% of the dots."
    figures = {
        "Mean absolute error": "mae",
        "The same, for predicting the training mean": "mean/mae",
        "Share of the variance explained (R²)": "r2",
    }
    cells = [[title, f"{result.metrics[key]:.3g}"] for title, key in figures.items() if key in result.metrics]
    tables = [Table(["", name], cells)] if cells else []
    return Section(f"Predicted {name}", text, tables, [Plot("measurement", figure, caption, wide=True)])
