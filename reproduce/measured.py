"""`measured.json`: the figures behind the pages, by command. A job that is not run again keeps its own."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import ctgexp
from ctgexp.analysis.finished import FinishedRun, predictions_fingerprint
from ctgexp.analysis.raters import against_raters, load_raters
from ctgexp.analysis.references import write_references
from ctgexp.evaluation.stats.paired import paired_difference
from ctgexp.evaluation.tasks import tasks
from ctgexp.report.raters import raters_table, raters_verdict
from ctgexp.system.storage import write_text
from reproduce.plan import Board, Job, Plan

Runs = Mapping[Job, FinishedRun]
Measured = dict[str, dict[str, Any]]

FILE = Path(__file__).with_name("measured.json")
SENSITIVITIES = tuple(f"tpr_at_fpr{percent:02d}" for percent in (5, 10, 15, 20))
QUALITY = (
    *(f"{name}_resnet18{of}" for name in ("fid", "kid") for of in ("", "_untrained", "_floor")),
    *("gen_precision", "gen_recall"),
)
_METRICS = ("auc", "accuracy", "brier", *SENSITIVITIES)
_KEPT = [
    *(name + end for name in ("auc", "accuracy") for end in ("_low", "_high")),
    *_METRICS,
    *QUALITY,
    *(f"{rule}/{name}" for rule in ("majority", "signal_loss") for name in _METRICS),
]


def update_measured(file: Path, plan: Plan, runs: Runs) -> Measured:
    before = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    measured = {job.text: before[job.text] for job in plan.jobs if job.text in before}
    changed = {
        job: run
        for job, run in runs.items()
        if measured.get(job.text, {}).get("predictions") != predictions_fingerprint(run.predictions)
    }
    measured |= {job.text: _figures(run) for job, run in changed.items()}
    untimed = [job for job in plan.timelines.values() if job in runs and "timeline" not in measured[job.text]]
    for job, timeline in zip(untimed, _timelines([runs[job] for job in untimed]), strict=True):
        measured[job.text]["timeline"] = timeline
    for number, job in enumerate(plan.probed.values()):
        if job in runs and "probes" not in measured[job.text]:
            kept = ["name", "kind", "adverse_before", "adverse_after"]
            probes = ctgexp.probe(runs[job].id).content["probes"]
            measured[job.text]["probes"] = [{key: probe[key] for key in kept} for probe in probes]
        if job in runs and number == 0:
            measured[job.text]["raters"] = _raters(runs[job])
    for board in plan.boards.values():
        for job, other in _pairs(board, measured):
            if job in runs and other in runs:
                measured[job.text]["difference"] = _difference(runs[job], runs[other]) | {"from": other.text}
            elif measured[job.text].get("difference", {}).get("from") != other.text or other in changed:
                measured[job.text].pop("difference", None)
    lines = (
        f"{json.dumps(text)}: {json.dumps(measured[text], ensure_ascii=False)}" for text in sorted(measured)
    )
    write_text(file, "{\n" + ",\n".join(lines) + "\n}\n")
    return measured


def ranked(board: Board, measured: Measured) -> list[tuple[str, Job]]:
    rows = [(name, job) for name, job in board.models.items() if job.text in measured]
    return sorted(rows, key=lambda row: -measured[row[1].text]["metrics"]["auc"])


def _pairs(board: Board, measured: Measured) -> list[tuple[Job, Job]]:
    """Each model with the reference, and each variant with what it changes."""
    rows = [(board.reference, job) for name, job in board.models.items() if name != board.reference]
    return [
        (job, board.models[row]) for row, job in (*rows, *board.variants.values()) if job.text in measured
    ]


def _figures(run: FinishedRun) -> dict[str, Any]:
    summary = run.summary
    return {key: summary[key] for key in ("target", "protocol", "leaky", "n_records")} | {
        "predictions": predictions_fingerprint(run.predictions),
        "notices": sorted(summary["notices"]),
        "metrics": {name: round(run.metrics[name], 5) for name in _KEPT if name in run.metrics},
    }


def _raters(run: FinishedRun) -> dict[str, Any]:
    found = against_raters(run, load_raters("hruban2015"))
    table = asdict(raters_table(found))
    return table | {"verdict": raters_verdict(found), "caveat": found.raters.caveat}


def _timelines(runs: Sequence[FinishedRun]) -> list[dict[str, Any]]:
    """In one call, which measures the controls once."""
    found = ctgexp.timeline(*(run.id for run in runs)).content["runs"] if runs else []
    kept = [{key: each[key] for key in ("target", "points", "alarms", "controls")} for each in found]
    return json.loads(json.dumps(kept), parse_float=lambda text: round(float(text), 4))


def _difference(run: FinishedRun, other: FinishedRun) -> dict[str, float]:
    difference = asdict(paired_difference(run.predictions, other.predictions))
    return {key: round(difference[key], 5) for key in ("delta", "low", "high")}


def update_references(plan: Plan, runs: Runs) -> None:
    """Store the predictions of each row of the leaderboard that has run."""
    for task, board in plan.boards.items():
        found = {
            row: (runs[job], plan.titles[row], _command(job))
            for row, job in board.models.items()
            if job in runs
        }
        if found:
            write_references(tasks()[task], found)


def _command(job: Job) -> str:
    if job.members:
        return "; ".join([*map(_command, job.members), "ctgexp blend RUN RUN"])
    return f"ctgexp {'evaluate FILE ' * bool(job.predictions)}{job.text}"
