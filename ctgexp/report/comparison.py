"""Rankings of runs on the console, as JSON and as a page."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ctgexp.analysis.comparison import Ranking, RunPair
from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS
from ctgexp.report.content import Plot, Section, Table
from ctgexp.report.curves import draw_roc
from ctgexp.report.forest import Line, estimate_of, forest_plot
from ctgexp.report.page import write_page
from ctgexp.report.scorecard import BASELINE_TITLES, TITLES, with_interval
from ctgexp.report.style import GREY, PALETTE, label, legend, mark_leaky, new_figure
from ctgexp.system import console
from ctgexp.system.storage import FORMAT
from ctgexp.types import Notice

PAIR_COLUMNS = ["a", "b", "delta", "low", "high", "p", "records", "rarest_class", "p_uncorrected"]
_LEVEL = 0.05
_SHOWN_METRICS = ("auc", "pr_auc", "sensitivity", "specificity", "brier")
OF_THE_SETTING = ("simulated", "leaky", "shuffled")  # notices that a whole ranking shares
UNMARKED = (*OF_THE_SETTING, "not_saved", "own_code")  # the last two say nothing of a result
_METHOD = (
    "Differences are paired over the records that both runs scored (DeLong's test). Their 95% intervals are "
    "for one pair; p is corrected for the number of pairs (Holm). None covers the randomness of training."
)


def print_rankings(rankings: Sequence[Ranking]) -> None:
    for ranking in rankings:
        console.say()
        console.say(ranking_title(ranking), style="bold")
        for text in _warnings(ranking):
            console.say(text, style="yellow")
        table = ranking_table(ranking)
        console.show_table(table.header, table.rows, long_names=True)
        if ranking.pairs:
            console.say(_verdict(ranking))


def ranking_table(ranking: Ranking) -> Table:
    behind = {pair.b: difference_cells(pair) for pair in ranking.pairs if pair.a is ranking.runs[0]}
    rows = [
        [_marked(run, ranking), with_interval(run.metrics, "auc"), *behind.get(run, ["", ""])]
        for run in ranking.runs
    ]
    rows += [[*row, "", ""] for row in _baseline_rows(ranking, ["auc"])]
    return Table(["Run", "AUC (95% interval)", "Behind the first by", "p"], rows)


def seed_spread(run: FinishedRun) -> str:
    return "AUC {auc_seed_min:.3f}–{auc_seed_max:.3f}, SD {auc_seed_sd:.3f}".format_map(run.metrics)


def ranking_remarks(ranking: Ranking) -> list[str]:
    return [*_warnings(ranking), *([_verdict(ranking)] if ranking.pairs else [])]


def _warnings(ranking: Ranking) -> list[str]:
    texts = ranking.apart, *(notice.text for notice in _notices([ranking])), *ranking.unpaired
    return [text for text in texts if text]


def rankings_json(rankings: Sequence[Ranking]) -> dict[str, Any]:
    """Give rankings as JSON: every run in `runs` and `pairs`, and merged seeds in `rows` and `row_pairs`."""
    each = [ranking.run_by_run() for ranking in rankings]
    numbers = {run: row for row, run in enumerate(run for ranking in rankings for run in ranking.runs)}
    row_of = {member: row for run, row in numbers.items() for member in run.members}
    runs = [
        {"run_id": run.id, **_run_json(run, group, rank), "row": row_of[run]}
        for group, ranking in enumerate(each)
        for rank, run in enumerate(ranking.runs, start=1)
    ]
    rows = [
        {"row": numbers[run], "run_ids": [m.id for m in run.members], "seeds": [m.seed for m in run.members]}
        | _run_json(run, group, rank)
        for group, ranking in enumerate(rankings)
        for rank, run in enumerate(ranking.runs, start=1)
    ]
    return {
        "format": FORMAT,
        "groups": [{"title": ranking_title(r), "apart": r.apart, "unpaired": list(r.unpaired)} for r in each],
        "runs": runs,
        "pairs": [{"a": p.a.id, "b": p.b.id, **pair_json(p)} for r in each for p in r.pairs],
        "rows": rows,
        "row_pairs": [
            {"a": numbers[p.a], "b": numbers[p.b], **pair_json(p)} for r in rankings for p in r.pairs
        ],
    }


def _run_json(run: FinishedRun, group: int, rank: int) -> dict[str, Any]:
    facts = {key: run.summary[key] for key in ("n_records", "n_positive", "simulated", "leaky", "notices")}
    return {"name": run.name, "group": group, "rank": rank, **run.setting} | facts | run.metrics


def pair_json(pair: RunPair) -> dict[str, Any]:
    return asdict(pair.difference) | {"p": pair.p, "p_uncorrected": pair.difference.p}


def write_comparison(path: Path, rankings: Sequence[Ranking]) -> None:
    sections = [_section(ranking, number) for number, ranking in enumerate(rankings)]
    count = sum(len(run.members) for ranking in rankings for run in ranking.runs)
    write_page(path, f"Comparison of {count} run{'s' * (count != 1)}", _METHOD, sections, _notices(rankings))


def _section(ranking: Ranking, number: int) -> Section:
    rows = [
        [_marked(run, ranking), *(with_interval(run.metrics, name) for name in _SHOWN_METRICS)]
        for run in ranking.runs
    ]
    header = ["Run", *(TITLES[name] for name in _SHOWN_METRICS)]
    tables = [Table(header, [*rows, *_baseline_rows(ranking, _SHOWN_METRICS)])]
    if ranking.pairs:
        pairs = [
            [_name(p.a), _name(p.b), *difference_cells(p), f"{p.difference.records:,}"] for p in ranking.pairs
        ]
        folded = f"All {len(pairs):,} pairs" if len(pairs) > 10 else None
        tables.append(Table(["Run", "Against", "Difference in AUC", "p", "Records"], pairs, folded))
    text = " ".join([ranking.apart, *ranking.unpaired, _verdict(ranking) if ranking.pairs else ""]).strip()
    plots = [*_forests(ranking, number), _roc(ranking, number)]
    if ranking.runs[0].summary["leaky"]:
        for plot in plots:
            mark_leaky(plot.figure)
    return Section(ranking_title(ranking), text, tables, plots)


def _forests(ranking: Ranking, number: int) -> list[Plot]:
    best = ranking.runs[0]
    aucs = [Line(_name(run), estimate_of(run.metrics, "auc")) for run in ranking.runs]
    marks = {"Chance": 0.5, "Signal loss alone": best.metrics["signal_loss/auc"]}
    caption = "Intervals may overlap where the paired difference is clear."
    plots = [Plot(f"auc-{number}", forest_plot(aucs, "AUC (95% interval)", marks), caption, wide=True)]
    tests = [(pair.b, pair.difference) for pair in ranking.pairs if pair.a is best]
    if gaps := [Line(_name(run), (-gap.delta, -gap.high, -gap.low)) for run, gap in tests]:
        figure = forest_plot(gaps, "Difference in AUC (95% interval)", {"Equal": 0})
        doubt = "" if all(gap.testable for _, gap in tests) else " Too few records to trust the intervals."
        plots.append(Plot(f"gaps-{number}", figure, f"Each run minus {_name(best)}.{doubt}", wide=True))
    return plots


def _roc(ranking: Ranking, number: int) -> Plot:
    figure, axes = new_figure(5, 4.8)
    models = []
    for position, run in enumerate(ranking.runs):
        style: dict[str, Any] = {"color": GREY, "alpha": 0.25, "linewidth": 0.8, "zorder": 1}
        if position < len(PALETTE):
            style = {"color": PALETTE[position], "label": _name(run, 28)}
        models.append((run.predictions, style))
    draw_roc(axes, models)
    label(axes, "ROC", "False positive rate", "Sensitivity")
    legend(axes, "lower right")
    rest = f" Runs after the first {len(PALETTE)} are grey." if len(ranking.runs) > len(PALETTE) else ""
    return Plot(
        f"roc-{number}", figure, f"Any adverse class against normal, averaged over repeats and seeds.{rest}"
    )


def ranking_title(ranking: Ranking) -> str:
    setting = ranking.runs[0].setting
    return f"{setting['data']}; {setting['target']}; {setting['protocol']}"


def _name(run: FinishedRun, most: int | None = None) -> str:
    return run.name[:most] + (f", mean of {len(run.seeds)} seeds" if run.seeds else f" {run.id[:6]}")


def _marked(run: FinishedRun, ranking: Ranking) -> str:
    """Name a run with what sets it apart: its seeds' spread, records that it left out, its notices."""
    marks = [tag.replace("_", " ") for tag in run.summary["notices"] if tag not in UNMARKED]
    if any(other.summary["excluded"].keys() != run.summary["excluded"].keys() for other in ranking.runs):
        marks.insert(0, f"{run.summary['n_records']:,} records")
    if run.seeds:
        marks.insert(0, seed_spread(run))
    return f"{_name(run)} ({', '.join(marks)})" if marks else _name(run)


def _notices(rankings: Sequence[Ranking]) -> list[Notice]:
    found = (notice for ranking in rankings for notice in ranking.runs[0].summary["notices"].items())
    return [Notice(tag, text) for tag, text in dict(found).items() if tag in OF_THE_SETTING]


def _baseline_rows(ranking: Ranking, names: Sequence[str]) -> list[list[str]]:
    metrics = ranking.runs[0].metrics
    return [
        [title, *(with_interval(metrics, f"{rule}/{name}") for name in names)]
        for rule, title in reversed(BASELINE_TITLES.items())
    ]


def difference_cells(pair: RunPair) -> list[str]:
    gap = pair.difference
    if not gap.testable:
        return [f"{gap.delta:z.3f}", "too few"]
    return [
        f"{gap.delta:z.3f} ({gap.low:z.3f} to {gap.high:z.3f})",
        f"{pair.p:.3f}" if pair.p >= 1e-3 else "<0.001",
    ]


def _verdict(ranking: Ranking) -> str:
    first = [pair for pair in ranking.pairs if pair.a is ranking.runs[0]]
    if first and not any(pair.difference.testable for pair in first):
        rarest = max(pair.difference.rarest_class for pair in first)
        return (
            f"Too few records to tell which is better: the rarest class has {rarest} (patients, where "
            f"they are named), and a paired test needs {FEWEST_OF_A_CLASS}."
        )
    beaten = sum(pair.p < _LEVEL and pair.difference.delta > 0 and pair.difference.testable for pair in first)
    others = len(ranking.runs) - 1
    if others == 1:
        return f"The first is {'' if beaten else 'not '}clearly better (paired DeLong test at {_LEVEL:.0%})."
    return (
        f"The first is clearly better than {beaten or 'none'} of the other {others} "
        f"(paired DeLong test at {_LEVEL:.0%}, with Holm's correction for {len(ranking.pairs):,} pairs)."
    )
