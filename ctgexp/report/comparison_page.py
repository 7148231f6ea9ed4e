"""Rankings of runs as a page, with forest plots and ROC curves."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ctgexp.analysis.comparison import Ranking
from ctgexp.evaluation.stats.wording import paired_test_name
from ctgexp.report.comparison import (
    baseline_rows,
    common_header,
    common_remark,
    difference_cells,
    marked_names,
    on_common,
    ranking_title,
    run_label,
    shared_notices,
    verdict,
    with_design,
)
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.curves import draw_roc
from ctgexp.report.forest import Line, estimate_of, forest_plot
from ctgexp.report.page import write_page
from ctgexp.report.scorecard import TITLES, with_interval
from ctgexp.report.style import GREY, PALETTE, label, legend, mark_leaky, new_figure

_SHOWN_METRICS = ("auc", "pr_auc", "sensitivity", "specificity", "brier")
_METHOD = (
    "Differences are paired over the records that both runs scored ({}). Their 95% intervals are for one "
    "pair; p is corrected for the number of pairs (Holm). None covers the randomness of training."
)


def write_comparison(path: Path, rankings: Sequence[Ranking], more: Sequence[Section] = ()) -> None:
    sections = [*(_section(ranking, number) for number, ranking in enumerate(rankings)), *more]
    method = _METHOD.format(paired_test_name(*(ranking.runs[0].predictions for ranking in rankings)))
    count = sum(len(run.members) for ranking in rankings for run in ranking.runs)
    write_page(
        path, f"Comparison of {count} run{'s' * (count != 1)}", method, sections, shared_notices(rankings)
    )


def _section(ranking: Ranking, number: int) -> Section:
    rows = [
        [marked, *(with_interval(run.metrics, name) for name in _SHOWN_METRICS), *on_common(ranking, run)]
        for run, marked in marked_names(ranking).items()
    ]
    header = [
        "Run",
        *(TITLES[name] for name in _SHOWN_METRICS),
        *(f"AUC {h.lower()}" for h in common_header(ranking)),
    ]
    rows += [row + [""] * (len(header) - len(row)) for row in baseline_rows(ranking, _SHOWN_METRICS)]
    tables = [Table(header, rows)]
    if ranking.pairs:
        pairs = [
            [run_label(p.a), run_label(p.b), *difference_cells(p), f"{p.difference.records:,}"]
            for p in ranking.pairs
        ]
        folded = f"All {len(pairs):,} pairs" if len(pairs) > 10 else None
        tables.append(Table(["Run", "Against", "Difference in AUC", "p", "Records"], pairs, folded))
    texts = (
        ranking.apart,
        common_remark(ranking),
        *ranking.unpaired,
        verdict(ranking) if ranking.pairs else "",
    )
    text = " ".join(filter(None, texts))
    plots = [*_forests(ranking, number), _roc(ranking, number)]
    if ranking.runs[0].summary["leaky"]:
        for plot in plots:
            mark_leaky(plot.figure)
    return Section(ranking_title(ranking), text, tables, plots)


def _forests(ranking: Ranking, number: int) -> list[Plot]:
    best = ranking.runs[0]
    aucs = [Line(with_design(run, ranking), estimate_of(run.metrics, "auc")) for run in ranking.runs]
    marks = {"Chance": 0.5, "Signal loss alone": best.metrics["signal_loss/auc"]}
    caption = "Intervals may overlap where the paired difference is clear."
    plots = [Plot(f"auc-{number}", forest_plot(aucs, "AUC (95% interval)", marks), caption, wide=True)]
    tests = [(pair.b, pair.difference) for pair in ranking.pairs if pair.a is best]
    if gaps := [Line(with_design(run, ranking), (-gap.delta, -gap.high, -gap.low)) for run, gap in tests]:
        figure = forest_plot(gaps, "Difference in AUC (95% interval)", {"Equal": 0})
        doubt = "" if all(gap.testable for _, gap in tests) else " Too few records to trust the intervals."
        plots.append(Plot(f"gaps-{number}", figure, f"Each run minus {run_label(best)}.{doubt}", wide=True))
    return plots


def _roc(ranking: Ranking, number: int) -> Plot:
    figure, axes = new_figure(5, 4.8)
    models = []
    for position, run in enumerate(ranking.runs):
        style: dict[str, Any] = {"color": GREY, "alpha": 0.25, "linewidth": 0.8, "zorder": 1}
        if position < len(PALETTE):
            style = {"color": PALETTE[position], "label": run_label(run, 28)}
        models.append((run.predictions, style))
    draw_roc(axes, models)
    label(axes, "ROC", "False positive rate", "Sensitivity")
    legend(axes, "lower right")
    rest = f" Runs after the first {len(PALETTE)} are grey." if len(ranking.runs) > len(PALETTE) else ""
    return Plot(
        f"roc-{number}", figure, f"Any adverse class against normal, averaged over repeats and seeds.{rest}"
    )
