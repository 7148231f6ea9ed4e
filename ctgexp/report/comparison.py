"""Rankings of runs on the console, as JSON and as a page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ctgexp.analysis.comparison import Ranking, RunPair
from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS
from ctgexp.evaluation.stats.wording import paired_test_name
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
OF_THE_SETTING = (
    "simulated",
    "leaky",
    "shuffled",
    "impossible_values",
)  # notices that a whole ranking shares
UNMARKED = (*OF_THE_SETTING, "not_saved", "own_code")  # the last two say nothing of a result
_IN_THE_DESIGN = ("cut", "training_filter")  # notices that a run's design already tells
_METHOD = (
    "Differences are paired over the records that both runs scored ({}). Their 95% intervals are for one "
    "pair; p is corrected for the number of pairs (Holm). None covers the randomness of training."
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
        [name, with_interval(run.metrics, "auc"), *_on_common(ranking, run), *behind.get(run, ["", ""])]
        for run, name in _marked(ranking).items()
    ]
    header = ["Run", "AUC (95% interval)", *_common_header(ranking), "Behind the first by", "p"]
    rows += [row + [""] * (len(header) - len(row)) for row in _baseline_rows(ranking, ["auc"])]
    return Table(header, rows)


def _common_header(ranking: Ranking) -> list[str]:
    return ["On shared records"] if ranking.common and ranking.common.aucs else []


def _on_common(ranking: Ranking, run: FinishedRun) -> list[str]:
    return [f"{ranking.common.aucs[run]:.3f}"] if ranking.common and ranking.common.aucs else []


def common_remark(ranking: Ranking) -> str:
    """Say how runs are ranked whose designs chose different records; nothing for any others."""
    if ranking.common is None:
        return ""
    count, text = (
        ranking.common.records,
        "These runs scored different records, so their own AUCs are not comparable.",
    )
    if not ranking.common.aucs:
        return f"{text} All share only {count:,}, too few to rank them on: the order names no winner."
    return f"{text} They are ranked on the {count:,} that all share."


def seed_spread(run: FinishedRun) -> str:
    return "AUC {auc_seed_min:.3f}–{auc_seed_max:.3f}, SD {auc_seed_sd:.3f}".format_map(run.metrics)


def ranking_remarks(ranking: Ranking) -> list[str]:
    return [*_warnings(ranking), *([_verdict(ranking)] if ranking.pairs else [])]


def _warnings(ranking: Ranking) -> list[str]:
    texts = (
        ranking.apart,
        *(notice.text for notice in _notices([ranking])),
        common_remark(ranking),
        *ranking.unpaired,
    )
    return [text for text in texts if text]


def rankings_json(rankings: Sequence[Ranking]) -> dict[str, Any]:
    """Give rankings as JSON: every run in `runs` and `pairs`, and merged seeds in `rows` and `row_pairs`."""
    each = [ranking.run_by_run() for ranking in rankings]
    numbers = {run: row for row, run in enumerate(run for ranking in rankings for run in ranking.runs)}
    row_of = {member: row for run, row in numbers.items() for member in run.members}
    runs = [
        {"run_id": run.id, **_run_json(run, ranking, group, rank), "row": row_of[run]}
        for group, ranking in enumerate(each)
        for rank, run in enumerate(ranking.runs, start=1)
    ]
    rows = [
        {"row": numbers[run], "run_ids": [m.id for m in run.members], "seeds": [m.seed for m in run.members]}
        | _run_json(run, ranking, group, rank)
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


def _run_json(run: FinishedRun, ranking: Ranking, group: int, rank: int) -> dict[str, Any]:
    facts = {key: run.summary[key] for key in ("n_records", "n_positive", "simulated", "leaky", "notices")}
    facts |= {
        key: run.summary.get(key, usual)
        for key, usual in (("cohort", {}), ("train_share", 1.0), ("task", None))
    }
    if ranking.common and ranking.common.aucs:
        facts |= {"auc_shared": ranking.common.aucs[run], "n_shared": ranking.common.records}
    return {"name": run.name, "group": group, "rank": rank, **run.setting} | facts | run.metrics


def pair_json(pair: RunPair) -> dict[str, Any]:
    return vars(pair.difference) | {"p": pair.p, "p_uncorrected": pair.difference.p}


def write_comparison(path: Path, rankings: Sequence[Ranking], more: Sequence[Section] = ()) -> None:
    sections = [*(_section(ranking, number) for number, ranking in enumerate(rankings)), *more]
    method = _METHOD.format(paired_test_name(*(ranking.runs[0].predictions for ranking in rankings)))
    count = sum(len(run.members) for ranking in rankings for run in ranking.runs)
    write_page(path, f"Comparison of {count} run{'s' * (count != 1)}", method, sections, _notices(rankings))


def _section(ranking: Ranking, number: int) -> Section:
    rows = [
        [marked, *(with_interval(run.metrics, name) for name in _SHOWN_METRICS), *_on_common(ranking, run)]
        for run, marked in _marked(ranking).items()
    ]
    header = [
        "Run",
        *(TITLES[name] for name in _SHOWN_METRICS),
        *(f"AUC {h.lower()}" for h in _common_header(ranking)),
    ]
    rows += [row + [""] * (len(header) - len(row)) for row in _baseline_rows(ranking, _SHOWN_METRICS)]
    tables = [Table(header, rows)]
    if ranking.pairs:
        pairs = [
            [_name(p.a), _name(p.b), *difference_cells(p), f"{p.difference.records:,}"] for p in ranking.pairs
        ]
        folded = f"All {len(pairs):,} pairs" if len(pairs) > 10 else None
        tables.append(Table(["Run", "Against", "Difference in AUC", "p", "Records"], pairs, folded))
    texts = (
        ranking.apart,
        common_remark(ranking),
        *ranking.unpaired,
        _verdict(ranking) if ranking.pairs else "",
    )
    text = " ".join(filter(None, texts))
    plots = [*_forests(ranking, number), _roc(ranking, number)]
    if ranking.runs[0].summary["leaky"]:
        for plot in plots:
            mark_leaky(plot.figure)
    return Section(ranking_title(ranking), text, tables, plots)


def _forests(ranking: Ranking, number: int) -> list[Plot]:
    best = ranking.runs[0]
    aucs = [Line(_with_design(run, ranking), estimate_of(run.metrics, "auc")) for run in ranking.runs]
    marks = {"Chance": 0.5, "Signal loss alone": best.metrics["signal_loss/auc"]}
    caption = "Intervals may overlap where the paired difference is clear."
    plots = [Plot(f"auc-{number}", forest_plot(aucs, "AUC (95% interval)", marks), caption, wide=True)]
    tests = [(pair.b, pair.difference) for pair in ranking.pairs if pair.a is best]
    if gaps := [Line(_with_design(run, ranking), (-gap.delta, -gap.high, -gap.low)) for run, gap in tests]:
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
    return "; ".join([setting["data"], setting["target"], setting["protocol"], *_shared_design(ranking)])


def _shared_design(ranking: Ranking) -> list[str]:
    return [phrase for phrase in ranking.runs[0].design if all(phrase in run.design for run in ranking.runs)]


def own_design(run: FinishedRun, ranking: Ranking) -> list[str]:
    """Word the part of a run's design that the others of its ranking do not all share."""
    return [phrase for phrase in run.design if phrase not in _shared_design(ranking)]


def _name(run: FinishedRun, most: int | None = None) -> str:
    if run.seeds:
        return f"{run.name[:most]}, mean of {len(run.seeds)} seeds"
    return run.name[:most] if run.kind == "reference" else f"{run.name[:most]} {run.id[:6]}"


def _with_design(run: FinishedRun, ranking: Ranking) -> str:
    return _with_marks(run, own_design(run, ranking))


def _with_marks(run: FinishedRun, marks: Sequence[str]) -> str:
    return f"{_name(run)} ({', '.join(marks)})" if marks else _name(run)


def _marked(ranking: Ranking) -> dict[FinishedRun, str]:
    """Name each run with what sets it apart: its seeds' spread, its design, its records and its notices."""
    records_differ = len({frozenset(run.summary["excluded"]) for run in ranking.runs}) > 1
    names = {}
    for run in ranking.runs:
        marks = [seed_spread(run)] if run.seeds else []
        marks += own_design(run, ranking) + [f"{run.summary['n_records']:,} records"] * records_differ
        marks += [
            tag.replace("_", " ") for tag in run.summary["notices"] if tag not in UNMARKED + _IN_THE_DESIGN
        ]
        names[run] = _with_marks(run, marks)
    return names


def _notices(rankings: Sequence[Ranking]) -> list[Notice]:
    found = (notice for ranking in rankings for notice in ranking.runs[0].summary["notices"].items())
    return [Notice(tag, text) for tag, text in dict(found).items() if tag in OF_THE_SETTING]


def _baseline_rows(ranking: Ranking, names: Sequence[str]) -> list[list[str]]:
    metrics, whose = ranking.runs[0].metrics, " (as the first)" * (ranking.common is not None)
    return [
        [title + whose, *(with_interval(metrics, f"{rule}/{name}") for name in names)]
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
    clear = [pair.difference.delta for pair in first if pair.p < _LEVEL and pair.difference.testable]
    beaten, lost, others = sum(d > 0 for d in clear), sum(d < 0 for d in clear), len(ranking.runs) - 1
    test = f"paired DeLong test at {_LEVEL:.0%}"
    if others == 1:
        text = f"The first is {'' if beaten else 'not '}clearly better ({test})."
    else:
        text = (
            f"The first is clearly better than {beaten or 'none'} of the other {others} "
            f"({test}, with Holm's correction for {len(ranking.pairs):,} pairs)."
        )
    if lost:
        whom = lost if others > 1 else "the other"
        text += f" On the records that both scored, it is clearly worse than {whom}."
    elif ranking.common:
        text += " That holds for the records that both runs of a pair scored."
    return text + " The variance is doubled for cross-validation." * (
        variance_inflation(ranking.runs[0].predictions) > 1
    )
