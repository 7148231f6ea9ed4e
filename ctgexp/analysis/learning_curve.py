"""The AUC against the amount of training data, from runs that differ in `cv.train_share`."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from ctgexp.analysis.comparison import Ranking
from ctgexp.analysis.finished import FinishedRun
from ctgexp.system.storage import fingerprint

COLUMNS = ["curve", "train_share", "training_records", "auc", "auc_low", "auc_high", "run_id"]
_NOT_OF_THE_METHOD = ("name", "output", "resume", "seed")


def learning_curves(rankings: Sequence[Ranking]) -> pd.DataFrame:
    """Tabulate each method that ran at two shares or more. Empty if none did."""
    methods: dict[str, list[FinishedRun]] = defaultdict(list)
    for run in (run for ranking in rankings for run in ranking.runs if "n_training" in run.summary):
        settings = {key: value for key, value in run.config.items() if key not in _NOT_OF_THE_METHOD}
        methods[fingerprint(str(settings | {"cv": settings.get("cv", {}) | {"train_share": 1}}))].append(run)
    rows, names = [], set[str]()
    for runs in methods.values():
        if len({run.summary["train_share"] for run in runs}) > 1:
            name = " ".join(word for word in runs[0].name.split() if not word.startswith("cv.train_share="))
            names.add(name := f"{name} ({len(names) + 1})" if name in names else name)
            for run in sorted(runs, key=lambda run: run.summary["train_share"]):
                auc = [run.metrics[key] for key in ("auc", "auc_low", "auc_high")]
                rows.append([name, run.summary["train_share"], run.summary["n_training"], *auc, run.id])
    return pd.DataFrame(rows, columns=COLUMNS)
