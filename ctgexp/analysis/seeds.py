"""Runs that differ only in `seed` are one method: picking the best of them would be picking noise."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from ctgexp.analysis.finished import FinishedRun
from ctgexp.evaluation.sites import site_metrics
from ctgexp.evaluation.stats.metrics import intervals

_NOT_OF_THE_METHOD = ("seed", "name", "output", "resume")
_SPREAD = {"sd": "std", "min": "min", "max": "max"}
_SEED_IN_A_NAME = re.compile(r"(?:^|[ _-]+)seed[=_ -]?\d+(?=$|[ _-])")


def merge_seeds(runs: Iterable[FinishedRun]) -> list[FinishedRun]:
    """Merge runs on the same folds that differ only in seed. A seed that was run again stays apart."""
    series: list[tuple[object, dict[int | None, FinishedRun]]] = []
    for run in runs:
        method = _method(run)
        same = next((seeds for other, seeds in series if other == method and run.seed not in seeds), None)
        if same is None:
            series.append((method, same := {}))
        same[run.seed] = run
    return [_mean(sorted(seeds.values(), key=lambda run: run.seed or 0)) for _, seeds in series]


def _method(run: FinishedRun) -> object:
    if run.seed is None:
        return run.id
    settings = {key: value for key, value in run.config.items() if key not in _NOT_OF_THE_METHOD}
    return settings, run.summary["excluded"]


def _mean(runs: Sequence[FinishedRun]) -> FinishedRun:
    """Average the seeds' metrics as further repeats; never their scores, which would be a blend."""
    first = runs[0]
    if len(runs) == 1:
        return first
    repeats = first.predictions["repeat"].max() + 1
    tables = [
        run.predictions.assign(repeat=run.predictions["repeat"] + n * repeats) for n, run in enumerate(runs)
    ]
    predictions = pd.concat(tables, ignore_index=True)
    each = pd.DataFrame([run.metrics for run in runs]).dropna(axis="columns")
    metrics = {str(name): float(value) for name, value in each.mean().items()}
    for name, (low, high) in intervals(predictions).items():
        if name in metrics:
            metrics |= {f"{name}_low": low, f"{name}_high": high}
    metrics |= site_metrics(predictions, len(first.summary.get("fold_titles", ())), first.notices)
    metrics |= {f"auc_seed_{name}": float(each["auc"].agg(how)) for name, how in _SPREAD.items()}
    names = dict.fromkeys(_SEED_IN_A_NAME.sub("", run.name).strip(" _-") or run.name for run in runs)
    notices = {tag: text for run in reversed(runs) for tag, text in run.summary["notices"].items()}
    summary = first.summary | {"name": " / ".join(names), "metrics": metrics, "notices": notices}
    return replace(first, summary=summary, predictions=predictions, seeds=runs)
