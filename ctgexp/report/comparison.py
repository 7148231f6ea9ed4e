"""Rankings of runs in words and tables, and on the console."""

from collections.abc import Sequence

from ctgexp.analysis.comparison import Ranking, RunPair
from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.stats.dependence import variance_inflation
from ctgexp.evaluation.stats.metrics import FEWEST_OF_A_CLASS
from ctgexp.report.content import Table
from ctgexp.report.scorecard import BASELINE_TITLES, with_interval
from ctgexp.system import console
from ctgexp.types import Notice

_LEVEL = 0.05
OF_THE_SETTING = (
    "simulated",
    "leaky",
    "shuffled",
    "impossible_values",
)  # notices that a whole ranking shares
UNMARKED = (*OF_THE_SETTING, "not_saved", "own_code")  # the last two say nothing of a result
_IN_THE_DESIGN = ("cut", "training_filter")  # notices that a run's design already tells


def print_rankings(rankings: Sequence[Ranking]) -> None:
    for ranking in rankings:
        console.say()
        console.say(ranking_title(ranking), style="bold")
        for text in _warnings(ranking):
            console.say(text, style="yellow")
        table = ranking_table(ranking)
        console.show_table(table.header, table.rows, long_names=True)
        if ranking.pairs:
            console.say(verdict(ranking))


def ranking_table(ranking: Ranking) -> Table:
    behind = {pair.b: difference_cells(pair) for pair in ranking.pairs if pair.a is ranking.runs[0]}
    rows = [
        [name, with_interval(run.metrics, "auc"), *on_common(ranking, run), *behind.get(run, ["", ""])]
        for run, name in marked_names(ranking).items()
    ]
    header = ["Run", "AUC (95% interval)", *common_header(ranking), "Behind the first by", "p"]
    rows += [row + [""] * (len(header) - len(row)) for row in baseline_rows(ranking, ["auc"])]
    return Table(header, rows)


def common_header(ranking: Ranking) -> list[str]:
    return ["On shared records"] if ranking.common and ranking.common.aucs else []


def on_common(ranking: Ranking, run: FinishedRun) -> list[str]:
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
    return [*_warnings(ranking), *([verdict(ranking)] if ranking.pairs else [])]


def _warnings(ranking: Ranking) -> list[str]:
    texts = (
        ranking.apart,
        *(notice.text for notice in shared_notices([ranking])),
        common_remark(ranking),
        *ranking.unpaired,
    )
    return [text for text in texts if text]


def ranking_title(ranking: Ranking) -> str:
    setting = ranking.runs[0].setting
    return "; ".join([setting["data"], setting["target"], setting["protocol"], *_shared_design(ranking)])


def _shared_design(ranking: Ranking) -> list[str]:
    return [phrase for phrase in ranking.runs[0].design if all(phrase in run.design for run in ranking.runs)]


def own_design(run: FinishedRun, ranking: Ranking) -> list[str]:
    """Word the part of a run's design that the others of its ranking do not all share."""
    return [phrase for phrase in run.design if phrase not in _shared_design(ranking)]


def run_label(run: FinishedRun, most: int | None = None) -> str:
    if run.seeds:
        return f"{run.name[:most]}, mean of {len(run.seeds)} seeds"
    return run.name[:most] if run.kind == "reference" else f"{run.name[:most]} {run.id[:6]}"


def with_design(run: FinishedRun, ranking: Ranking) -> str:
    return _with_marks(run, own_design(run, ranking))


def _with_marks(run: FinishedRun, marks: Sequence[str]) -> str:
    return f"{run_label(run)} ({', '.join(marks)})" if marks else run_label(run)


def marked_names(ranking: Ranking) -> dict[FinishedRun, str]:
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


def shared_notices(rankings: Sequence[Ranking]) -> list[Notice]:
    found = (notice for ranking in rankings for notice in ranking.runs[0].summary["notices"].items())
    return [Notice(tag, text) for tag, text in dict(found).items() if tag in OF_THE_SETTING]


def baseline_rows(ranking: Ranking, names: Sequence[str]) -> list[list[str]]:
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


def verdict(ranking: Ranking) -> str:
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
