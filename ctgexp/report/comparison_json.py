"""Rankings of runs as JSON."""

from collections.abc import Sequence
from typing import Any

from ctgexp.analysis.comparison import Ranking, RunPair
from ctgexp.analysis.finished import FinishedRun
from ctgexp.report.comparison import ranking_title
from ctgexp.system.storage import FORMAT

PAIR_COLUMNS = ["a", "b", "delta", "low", "high", "p", "records", "rarest_class", "p_uncorrected"]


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
