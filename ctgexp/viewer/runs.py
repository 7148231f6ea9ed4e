"""A finished run as a source: its records with their outcomes and out-of-fold scores."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ctgexp.config.setup import build_design
from ctgexp.data.record import FS
from ctgexp.errors import InputError, SettingError
from ctgexp.inference.manifest import MANIFEST
from ctgexp.inference.over_time import SAME_SCORE
from ctgexp.runs.stored import StoredRun
from ctgexp.viewer.datasets import dataset_source
from ctgexp.viewer.source import Json, Opened, Source, in_natural_order

if TYPE_CHECKING:
    from ctgexp.inference.ensemble import Ensemble

_STEP_MINUTES, _MOST_STEPS = 5, 48  # a longer recording gets longer steps
_MOVED = "If the records have moved, say where they are now, as in dataset.path=DIR."


class Run(Source):
    """The run's folder must stay while it is viewed, since its model is loaded on first use."""

    def __init__(self, run: StoredRun, overrides: Sequence[str], dataset: Any = None) -> None:
        summary = run.summary
        self._run, self._design = run, build_design(run.config, None)
        self.title = run.name
        self.about = f"{summary['target']} · AUC {run.metrics['auc']:.2f} · {summary['protocol']}"
        self.notices = list(summary["notices"].values())
        self.rows = _worst_first(run) | {
            name: {"left_out": summary["excluded"][name]} for name in in_natural_order(summary["excluded"])
        }
        try:
            built = run.dataset(overrides, dataset)[1]
            self._data = dataset_source(built, list(self.rows) if summary["simulated"] else ())
        except SettingError as error:
            raise InputError(f"{error} {_MOVED}") from None
        if self.rows.keys().isdisjoint(self._data.rows):
            raise InputError(f"{self._data.title} holds none of the records that {run.name} met. {_MOVED}")

    def open(self, name: str) -> Opened:
        if name not in self._data.rows:
            raise InputError(f"{self._data.title} has no recording {name}. {_MOVED}")
        opened = self._data.open(name)
        end = self._design.end_of(opened.record.meta)
        return replace(opened, cut_at=end) if end is not None and end < len(opened.record.fhr) else opened

    def scores(self, opened: Opened) -> Json:
        """Score the recording as it stood at earlier times, with the fold models that never saw it."""
        from ctgexp.inference.over_time import cut_ends, inputs_over_time

        tests = self._run.predictions[self._run.predictions["record"] == opened.record.id]
        if tests.empty:
            return {"note": "This recording was left out of the run, so it has no score."}
        if isinstance(model := self._model, str):
            return {"note": model}
        tests = tests[tests["repeat"] < model.repeats]
        if tests.empty:
            return {"note": "The fold model that tested this recording was not saved."}
        recalibrated = self._run.kind == "recalibration"
        trained_elsewhere = self._run.is_external or recalibrated
        folds = [None] if trained_elsewhere else list(zip(tests["repeat"], tests["fold"], strict=True))
        record = opened.record.cut(slice(opened.cut_at))
        step = _STEP_MINUTES * max(1, math.ceil(record.minutes / _STEP_MINUTES / _MOST_STEPS))
        before = range(0, max(1, math.ceil(record.minutes)), step)[::-1]
        inputs = list(inputs_over_time(model.pipelines, record, before))
        scores = np.mean([model.score(inputs, fold)[:, 1:].sum(axis=1) for fold in folds], axis=0)
        cutoffs = np.mean([model.cutoffs_of(fold) for fold in folds], axis=0)
        found = {
            "times_s": [end / FS for end in cut_ends(record, before)],
            "scores": [None if np.isnan(score) else round(float(score), 4) for score in scores],
            "threshold": float(cutoffs[1]) if len(cutoffs) == 2 else None,
        }
        if recalibrated:
            found["note"] = (
                "The score over time is the saved model's, whose intercept and slope were fitted on all of "
                "these records. The score in the list is cross-validated."
            )
        elif not abs(scores[-1] - (stored := tests["score"].mean())) <= SAME_SCORE:
            now = "no score" if np.isnan(scores[-1]) else f"{scores[-1]:.3f}"
            found["note"] = (
                f"At the end the saved model gives {now}, and the run has {stored:.3f}. The recording, its "
                "fields or the model are not those behind the run's score."
            )
        return found

    @cached_property
    def _model(self) -> "Ensemble | str":
        """The fold models, or why there is no score over time."""
        from ctgexp.inference.ensemble import Ensemble

        run = self._run
        if run.summary["leaky"]:
            return "No score over time: this run splits images, so every fold model saw every record."
        if not (run.model / MANIFEST).is_file():
            return "No score over time: this run has no saved model."
        try:
            return Ensemble(run.model, trust_code=run.trust_code, every_repeat=not run.is_external)
        except InputError as error:
            return f"No score over time: {error}"


def _worst_first(run: StoredRun) -> dict[str, Json]:
    """Give each record its mean score and the call of most repeats; wrong calls first, the surest on top."""
    table = run.predictions.assign(alarm=run.predictions["predicted"] > 0)
    means = table.groupby("record")[["label", "score", "alarm"]].mean()
    adverse, alarm = means["label"] > 0, means["alarm"] >= 0.5
    means = means.assign(
        wrong=adverse != alarm,
        error=(adverse - means["score"]).abs(),
        call=np.select([adverse & ~alarm, adverse, alarm], ["missed", "caught", "false_alarm"], "cleared"),
    ).sort_values(["wrong", "error"], ascending=False, kind="stable")
    classes = run.summary["classes"]
    return {
        name: {"outcome": classes[round(label)], "score": round(score, 4), "call": call}
        for name, label, score, call in means[["label", "score", "call"]].itertuples()
    }
