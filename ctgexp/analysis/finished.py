"""A finished run, read back from its artifacts."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from ctgexp.analysis.correction import corrected
from ctgexp.errors import InputError, Reason
from ctgexp.evaluation.caveats import BALANCED, reported_metrics
from ctgexp.evaluation.external import External
from ctgexp.evaluation.sites import site_table
from ctgexp.evaluation.stats.metrics import measure
from ctgexp.system.storage import fingerprint, read_predictions, read_versioned
from ctgexp.types import Notice

RunKind = Literal["training", "validation", "import", "blend", "recalibration", "reference"]

_OLD_KINDS: dict[str, RunKind] = {"validates": "validation", "evaluates": "import", "blends": "blend"}
_OLD_EXCLUSIONS = {  # a phrase in the reason -> its kind
    "outcome is missing": "the outcome is missing",
    "to balance the classes": BALANCED,
    "no prediction was given": "no prediction was given",
    "no FHR signal": "no FHR signal",
    "too short: ": "shorter than the window",
    "mostly lost: ": "too much signal is lost in the window",
}
_DESIGN = {"include": "only {}", "exclude": "without {}", "exclude_from_training": "not trained on {}"}
_COLUMNS = ["record", "repeat", "label", "score", "patient"]
_RECOMPUTED = ("auc", "pr_auc", "brier", "accuracy", "mae")


def predictions_fingerprint(predictions: pd.DataFrame) -> str:
    """Identify every record's fold, label and score, whatever the order of the rows."""
    rows = predictions[["record", "repeat", "fold", "label", "score"]].round(9)
    return fingerprint(sorted(rows.to_numpy().tolist()))


@dataclass(frozen=True, eq=False)
class FinishedRun:
    summary: dict[str, Any]
    predictions: pd.DataFrame
    config: dict[str, Any] = field(default_factory=dict)  # as it was stored; empty if that is lost
    seeds: Sequence["FinishedRun"] = ()  # if this is the mean of runs that differ only in `seed`

    @classmethod
    def read(
        cls, summary: Path, predictions: Path | None = None, config: dict[str, Any] | None = None
    ) -> Self:
        """Read a `summary.json`, and check it against its predictions, by default those beside it.

        A run of an earlier release gets today's intervals and notices.
        """
        content, predictions = read_versioned(summary), predictions or summary.with_name("predictions.csv")
        try:
            run = cls(content, read_predictions(predictions), config or {})
            if run.predictions[_COLUMNS].empty:
                raise ValueError("it has no rows")
            mismatch = run._mismatch()
        except (OSError, ValueError, KeyError) as error:
            raise InputError(
                f"{predictions} is missing or damaged ({error}). Restore it from a copy."
            ) from error
        if mismatch:
            raise InputError(
                f"{predictions} no longer matches {summary.name}: {mismatch}. Restore both from the same "
                "run, or score changed predictions with `ctgexp evaluate FILE`."
            )
        return replace(
            run, summary=corrected(content, run.predictions, run.config, run.exclusion_kinds.values())
        )

    def measure(self, rows: pd.DataFrame) -> dict[str, float]:
        """Compute the metrics that apply to this run, with their intervals, on some of its predictions."""
        return reported_metrics(rows, self.notices)

    def sites(self) -> pd.DataFrame:
        """Tabulate the figures of each site that `cv=groups` held out. Any other run has no rows."""
        return site_table(self.predictions, self.summary.get("fold_titles", ()), self.metrics)

    def _mismatch(self) -> str | None:
        measured = measure(self.predictions)
        for name in _RECOMPUTED:
            value = measured.get(name, math.nan)
            if name in self.metrics and not math.isclose(value, self.metrics[name], abs_tol=1e-8):
                return f"it gives {name} {value:.4f}, and the summary says {self.metrics[name]:.4f}"
        stored = self.summary.get("predictions_fingerprint")  # the first release wrote none
        if stored and stored != predictions_fingerprint(self.predictions):
            return "its records, folds or scores were changed"
        return None

    @property
    def id(self) -> str:
        return self.summary["run_id"]

    @property
    def name(self) -> str:
        return self.summary["name"]

    @property
    def kind(self) -> RunKind:
        """Say what made the run. One of release 0.1.0 does not store that, so its config tells."""
        guess = next((kind for key, kind in _OLD_KINDS.items() if key in self.config), "training")
        return self.summary.get("kind", guess)

    @property
    def exclusion_kinds(self) -> dict[str, str]:
        """Map each excluded record to the kind of its reason, which release 0.1.0 did not store."""
        stored = self.summary.get("exclusion_kinds", {})
        return {
            key: stored.get(key) or _guessed_kind(key, why) for key, why in self.summary["excluded"].items()
        }

    @property
    def is_external(self) -> bool:
        """Whether it is a validation, or a blend of validations."""
        return self.summary["protocol"] == External().description

    @property
    def metrics(self) -> dict[str, float]:
        return self.summary["metrics"]

    @property
    def notices(self) -> list[Notice]:
        return [Notice(*notice) for notice in self.summary["notices"].items()]

    @property
    def design(self) -> list[str]:
        """Word what `cohort` and `cv.train_share` changed: which records, cut where, and how many trained."""
        cohort, share = self.summary.get("cohort", {}), self.summary.get("train_share", 1)
        phrases = [text.format(cohort[key]) for key, text in _DESIGN.items() if key in cohort]
        if until := cohort.get("until"):
            phrases.append(f"cut at {'the second stage' if until == 'second_stage' else until}")
        return phrases + [f"trained on {100 * share:.3g}%"] * (share != 1)

    @property
    def seed(self) -> int | None:
        """The seed of training. A run that trained nothing has none."""
        seed = self.config.get("seed")
        return seed if isinstance(seed, int) else None

    @property
    def members(self) -> Sequence["FinishedRun"]:
        """The runs that this one stands for."""
        return self.seeds or [self]

    @property
    def setting(self) -> dict[str, str]:
        """What runs must share to be ranked together, from the coarsest to the finest."""
        summary, provenance = self.summary, self.summary["provenance"]
        shuffled = ", shuffled" if "shuffled" in summary["notices"] else ""
        return {
            "data": f"{summary['dataset']} [{provenance['fingerprint.data'][:6]}]",
            "target": summary["target"] + shuffled,
            "protocol": summary["protocol"],
            "folds": provenance["fingerprint.folds"],
        }


def _guessed_kind(record: str, reason: str) -> str:
    for phrase, kind in _OLD_EXCLUSIONS.items():
        if phrase in reason:
            return kind
    if re.search(rf"{re.escape(record)}\.[A-Za-z]", reason):
        return "the file cannot be read"
    return Reason.kind_of(reason.replace(record, "…"))
