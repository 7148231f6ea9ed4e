"""What a page is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ctgexp.analysis.finished import FinishedRun, RunKind, predictions_fingerprint
from ctgexp.errors import Reason
from ctgexp.evaluation.exclusions import excluded_labels
from ctgexp.evaluation.fold_result import tuned_values
from ctgexp.evaluation.result import Result
from ctgexp.evaluation.tasks import task_of
from ctgexp.system.storage import FORMAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class RunInfo:
    """A run that has just been computed, with all that its report needs. Its files hold `finished`."""

    id: str
    name: str
    config: Mapping[str, Any]
    provenance: Mapping[str, str]  # versions and fingerprints
    result: Result
    kind: RunKind = "training"
    report: str | None = None  # where its page is, if it has one

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        result, testbed = self.result, self.result.testbed
        return {
            "format": FORMAT,
            "run_id": self.id,
            "name": self.name,
            "kind": self.kind,
            "dataset": testbed.cohort.name,
            "citations": list(testbed.cohort.citations),
            "target": testbed.target.description,
            "classes": list(testbed.outcomes.classes),
            "protocol": testbed.protocol.description,
            "simulated": testbed.cohort.simulated,
            "leaky": testbed.protocol.leaky,
            "n_records": len(testbed.included),
            "n_positive": sum(label > 0 for _, label in testbed.included),
            "excluded": {record: str(reason) for record, reason in testbed.excluded.items()},
            "exclusion_kinds": {record: Reason.kind_of(why) for record, why in testbed.excluded.items()},
            "exclusion_labels": excluded_labels(testbed),
            "cohort": testbed.cohort.design,
            "untrained": [entry.id for entry, _ in testbed.included if entry.id in testbed.cohort.untrained],
            "train_share": testbed.protocol.train_share,
            "n_training": float(np.mean([len(set(testbed.sides(s)[0].records)) for s in testbed.splits])),
            "fold_titles": [split.title for split in testbed.splits if split.title],
            "task": task_of(testbed),
            "tuned": tuned_values(result.folds),
            "notices": {notice.tag: notice.text for notice in result.notices},
            "provenance": dict(self.provenance),
            "predictions_fingerprint": predictions_fingerprint(result.predictions),
            "metrics": result.metrics,
        }

    @cached_property
    def finished(self) -> FinishedRun:
        rows = self.result.predictions.sort_values(["repeat", "record"], kind="stable", ignore_index=True)
        return FinishedRun(self.summary, rows, dict(self.config))


@dataclass(frozen=True)
class Plot:
    name: str  # its file is figures/NAME.png
    figure: "Figure"
    caption: str
    wide: bool = False


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    folded: str | None = None  # if given, the table is hidden behind this line


@dataclass(frozen=True)
class Section:
    """All text is shown as text: nothing in it can become markup."""

    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    listing: str = ""  # preformatted, and folded away
    files: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # written beside the page as NAME.csv
