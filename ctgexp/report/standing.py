"""A run's standing on a task, in words and as a table."""

from collections.abc import Mapping
from typing import Any

from ctgexp.report.content import Table
from ctgexp.report.scorecard import with_interval

_LEVEL = 0.05
_ROUTINE = ("cut", "not_saved", "own_code", "own_files", "own_path")  # notices that say nothing of a rank


def standing_title(found: Mapping[str, Any]) -> str:
    return f"{found['task']} ({found['title']}): {found['name']} ranks {found['rank']} of {found['of']}"


def standing_remarks(found: Mapping[str, Any]) -> list[str]:
    clear = [pair["delta"] for pair in found["pairs"] if pair["p"] < _LEVEL]
    better, worse = sum(delta > 0 for delta in clear), sum(delta < 0 for delta in clear)
    remarks = [
        f"It is clearly better than {better or 'none'} of the references, and clearly worse than "
        f"{worse or 'none'} (paired tests at {_LEVEL:.0%}, with Holm's correction). The other "
        f"{len(found['pairs']) - len(clear)} cannot be told from it."
    ]
    if found["records"] < found["task_records"]:
        remarks.append(f"It scored only {found['records']:,} of the {found['task_records']:,} records.")
    return remarks + [text for tag, text in found["notices"].items() if tag not in _ROUTINE]


def standing_table(found: Mapping[str, Any]) -> Table:
    rows = [
        [
            pair["reference"],
            f"{pair['reference_auc']:.3f}",
            "{delta:+z.3f} ({low:+z.3f} to {high:+z.3f})".format_map(pair),
            f"{pair['p']:.3f}" if pair["p"] >= 1e-3 else "<0.001",
        ]
        for pair in found["pairs"]
    ]
    rows.insert(found["rank"] - 1, [f"> {found['name']}", with_interval(found, "auc"), "", ""])
    numbered = [[str(rank), *row] for rank, row in enumerate(rows, start=1)]
    return Table(["Rank", "Model", "AUC", "Yours minus it (95% interval)", "p"], numbered)
