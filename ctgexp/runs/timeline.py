"""A timeline of finished runs. It is tracked as a kind of its own, which `compare` and `latest` pass over."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ctgexp.analysis.timeline import Content, TimedScores, alarms, fixed_alarm, points
from ctgexp.analysis.timeline_controls import control_values, controls
from ctgexp.config.setup import admitted
from ctgexp.data.cohort import Cohort
from ctgexp.data.record import Record
from ctgexp.errors import InputError, list_problems
from ctgexp.evaluation.stats.metrics import class_scores
from ctgexp.inference.ensemble import Ensemble, require_model
from ctgexp.inference.over_time import SAME_SCORE, cut_ends, scores_over_time
from ctgexp.learners.base import decide
from ctgexp.report.timeline import notices_of, write_timeline
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.runs.stored import StoredRun, name_and_output, split_arguments, stored_runs
from ctgexp.system.interrupts import guarded
from ctgexp.system.parallel import parallel_map, sharing_workers
from ctgexp.system.storage import FORMAT, write_csv, write_json, write_yaml
from ctgexp.tracking.tags import COMMAND_TAG, KIND_TAG, notice_tags
from ctgexp.types import Floats, Notice

_LONGEST = 48 * 60  # minutes, as for a recording


@dataclass(frozen=True)
class Timeline:
    content: Content  # of timeline.json
    scores: pd.DataFrame  # one row a run, record, repeat and time
    report: str | None  # where its page is, if it was tracked


@guarded()
@sharing_workers()
def run_timeline(
    arguments: Sequence[str | Path],
    *,
    step: int = 5,
    minutes: int = 60,
    trust_code: bool = False,
    dataset: Any = None,
    track: bool = True,
) -> Timeline:
    """Run the command on `arguments`: runs and overrides. `dataset` is a node that replaces their own."""
    if not (isinstance(step, int) and isinstance(minutes, int) and 1 <= step <= minutes <= _LONGEST):
        raise InputError(
            f"a step of {step} over {minutes} minutes: give whole minutes, with a step from 1 up to the "
            f"span, and a span of at most {_LONGEST:,}."
        )
    references, overrides = split_arguments(arguments)
    if not references:
        raise InputError("name a run, as in `ctgexp timeline latest`.")
    with stored_runs(references, trust_code=trust_code) as found:
        runs = list({run.id: run for run in found}.values())
        names = [run.name for run in runs]
        config = name_and_output(overrides, f"{'+'.join(names)}-timeline", runs)
        config["timeline"] = {"runs": [run.id for run in runs], "step": step, "minutes": minutes}
        attempt = Attempt(config, track=track)
        attempt.connect()
        models, sources = [_model(run) for run in runs], [run.dataset(overrides, dataset) for run in runs]
    notices = [Notice(*item) for run in runs for item in run.summary["notices"].items()]
    tags = {
        KIND_TAG: "timeline",
        COMMAND_TAG: "timeline",
        "ctgexp.timeline": ",".join(config["timeline"]["runs"]),
    }

    with open_run(attempt, tags, notices) as opened:
        measuring, entries, tables = _Measuring(range(0, minutes + 1, step)), [], []
        for run, model, source in zip(runs, models, sources, strict=True):
            entry, timed = measuring.measure(run, model, run.designed(measuring.cohort(run, *source)))
            entries.append(entry)
            tables.append(timed.table().assign(run_id=run.id))
        own = {"format": FORMAT, "timeline_id": opened.tracker.id if track else None, "step_minutes": step}
        content, scores = own | entries[0] | {"runs": entries}, pd.concat(tables, ignore_index=True)
        if track:
            opened.tracker.log_metrics(dict(_metrics(entries)))
            opened.tracker.set_tags(notice_tags(notices_of(content)))
            write_json(opened.artifacts / "timeline.json", content)
            write_csv(opened.artifacts / "scores.csv", scores)
            write_yaml(opened.artifacts / "config.yaml", config)
            write_timeline(opened.artifacts / "report.html", content, figures=True)
        return Timeline(content, scores, opened.location("report.html"))


def _model(run: StoredRun) -> Ensemble:
    if run.summary["leaky"]:
        raise InputError(
            f"{run.name} splits images, so every fold model saw every record. Train it with cv=records."
        )
    require_model(run.model, run.name)
    return Ensemble(run.model, trust_code=run.trust_code, every_repeat=not run.is_external)


@dataclass
class _Measuring:
    """Runs on the same data share its reading and its controls."""

    minutes: Sequence[int]
    _cohorts: list[tuple[Any, Cohort]] = field(default_factory=list)
    _controls: dict[tuple[Any, ...], Floats] = field(default_factory=dict)  # by digests

    def cohort(self, run: StoredRun, node: Any, dataset: Any) -> Cohort:
        settings = node, run.config.get("gate")
        if not any(settings == known for known, _ in self._cohorts):
            self._cohorts.append((settings, admitted(run.config, dataset)))
        return next(cohort for known, cohort in self._cohorts if settings == known)

    def measure(self, run: StoredRun, model: Ensemble, cohort: Cohort) -> tuple[Content, TimedScores]:
        summary, predictions = run.summary, run.predictions
        stored = predictions[predictions["repeat"] < model.repeats].reset_index(drop=True)
        rows = stored[["record", "repeat", "fold", "label", "patient"]]
        if absent := sorted(set(rows["record"]) - {entry.id for entry in cohort.entries}):
            raise _other_data(run, cohort, [f"{record}  it is not there" for record in absent])
        folds = [None if run.is_external else fold for fold in zip(rows["repeat"], rows["fold"], strict=True)]
        scores = scores_over_time(
            model, cohort.read, list(zip(rows["record"], folds, strict=True)), self.minutes
        )
        notices = summary["notices"] | _agree_with_run(run, cohort, stored, scores)
        notices |= {notice.tag: notice.text for notice in cohort.notices if notice.tag == "old_gate"}
        timed = TimedScores(rows, self.minutes, scores)

        cutoffs = {fold: model.cutoffs_of(fold) for fold in set(folds)}
        rings = np.array(
            [decide(np.nan_to_num(row), cutoffs[fold]) > 0 for row, fold in zip(scores, folds, strict=True)]
        )
        entry: Content = {
            key: summary[key] for key in ("run_id", "name", "dataset", "target", "protocol")
        } | {
            "repeats": int(rows["repeat"].nunique()),
            "run_auc": summary["metrics"]["auc"],
            "notices": notices,
            "points": points(timed),
            "alarms": alarms(timed),
            "fixed_alarms": [fixed_alarm(timed, rings, "training")],
            "controls": controls(timed, self._control_values(cohort, rows["record"])),
        }
        if len(stored) < len(predictions):
            notices["first_repeat"] = (
                "FIRST REPEAT ONLY: this run's model lacks the fold models of its later repeats. The "
                f"timeline ends at that repeat's AUC, {entry['points'][0]['auc']:.3f}; the run's "
                f"{entry['run_auc']:.3f} is the mean of {predictions['repeat'].nunique()}. Train it again "
                "for a timeline of all."
            )
        return entry, timed

    def _control_values(self, cohort: Cohort, records: Sequence[str]) -> Floats:
        digests = {
            entry.id: (entry.digest, entry.mhr_digest, entry.cut_at, entry.irregular)
            for entry in cohort.entries
        }
        new = [record for record in dict.fromkeys(records) if digests[record] not in self._controls]
        values = parallel_map(partial(_read_controls, cohort.read, self.minutes), new, "Controls")
        self._controls |= zip([digests[record] for record in new], values, strict=True)
        return np.array([self._controls[digests[record]] for record in records])


def _read_controls(read: Callable[[str], Record], minutes: Sequence[int], name: str) -> Floats:
    record = read(name)
    return control_values(record, cut_ends(record, minutes))


def _agree_with_run(run: StoredRun, cohort: Cohort, stored: pd.DataFrame, scores: Floats) -> dict[str, str]:
    """Check the scores at 0 minutes against the run's own, and put those in their place, rounding and all."""
    own = class_scores(stored)
    apart = ~(np.abs(scores[:, 0] - own).max(axis=1) <= SAME_SCORE)
    if not apart.any():
        scores[:, 0] = own
        return {}
    records = stored["record"][apart].unique()
    if cohort.fingerprint != run.summary["provenance"]["fingerprint.data"] or np.isnan(scores[:, 0]).any():
        raise _other_data(run, cohort, [f"{record}  it no longer gets the run's score" for record in records])
    text = (
        f"SCORES DIFFER: at 0 minutes the saved model gives {len(records):,} records another score than in "
        f"its run, by up to {np.abs(scores[:, 0] - own).max():.3f}. Its code, its libraries or the clinical "
        "fields have changed."
    )
    return {"scores_differ": text}


def _other_data(run: StoredRun, cohort: Cohort, problems: Sequence[str]) -> InputError:
    return InputError(
        f"the records of {cohort.name} are not those that {run.name} met\n"
        f"{list_problems(problems, most=4)}\nRestore them, or say where they are now, as in "
        "dataset.path=DIR."
    )


def _metrics(entries: Sequence[Content]) -> Iterator[tuple[str, float]]:
    for number, entry in enumerate(entries):
        prefix = f"run_{number}/" if len(entries) > 1 else ""
        found = {f"auc_{point['minutes_before']:02d}min_before": point["auc"] for point in entry["points"]}
        for each in entry["alarms"]:
            rate = f"at_false_alarms{round(100 * each['false_alarm_rate']):02d}"
            found |= {f"{name}_{rate}": each[name] for name in ("sensitivity", "median_lead_minutes")}
        yield from ((prefix + name, value) for name, value in found.items() if value is not None)
