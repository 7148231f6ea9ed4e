"""Each held-out site's figures, beside the pooled ones."""

from collections.abc import Mapping
from typing import Any

from ctgexp.report.content import Plot, RunInfo, Section
from ctgexp.report.forest import Line, estimate_of, forest_plot
from ctgexp.report.scorecard import site_scorecard

ORDER = 12
_TEXT = (
    "Each was scored by a model that was trained on the others. The pooled figures also compare records of "
    "different sites, so they change with the sites' base rates, and need not lie between the sites' own. No "
    "interval covers how far a further site may differ from these."
)


def section(run: RunInfo) -> Section | None:
    sites = run.finished.sites()
    if sites.empty:
        return None
    lines = [
        Line(f"{row['site']} ({row['positives']:,}/{row['records']:,})", *_figures(row.dropna().to_dict()))
        for _, row in sites.iterrows()
    ]
    lines.append(Line("Pooled", estimate_of(run.result.metrics, "auc"), bold=True))
    figure = forest_plot(lines, "AUC (95% interval)", {"Chance": 0.5})
    plot = Plot("sites", figure, "Beside each: its positives / its records.", wide=True)
    title = run.result.testbed.protocol.description
    table = site_scorecard(run.finished)
    return Section(title[0].upper() + title[1:], _TEXT, [table], [plot], files={"sites": sites})


def _figures(row: Mapping[Any, Any]) -> tuple[tuple[float, float, float] | None, str]:
    return (estimate_of(row, "auc") if "auc" in row else None), row["note"]
