"""What a run leaves behind: its tags, and its files."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ctgexp.evaluation.task import Task
from ctgexp.report.content import RunInfo
from ctgexp.report.run_report import write_report
from ctgexp.system.storage import FORMAT, write_csv, write_json, write_yaml
from ctgexp.system.versions import versions
from ctgexp.types import Notice

_KEPT_APART = ("simulated", "not_pretrained")  # stand-ins for what was asked for
_MARKDOWN = re.compile(r"[][\\`*_~|#]")


def experiment_name(notices: Iterable[Notice]) -> str:
    """The MLflow experiment. A run on a stand-in never sits among the real ones."""
    tags = {notice.tag for notice in notices}
    return "-".join(["ctgexp", *(tag.replace("_", "-") for tag in _KEPT_APART if tag in tags)])


def provenance(task: Task) -> dict[str, str]:
    fingerprints = {"fingerprint.data": task.cohort.fingerprint, "fingerprint.folds": task.folds_fingerprint}
    return fingerprints | {f"version.{name}": version for name, version in versions().items()}


def notice_tags(notices: Iterable[Notice]) -> dict[str, str]:
    """A flag for each notice, and their text as the description that MLflow shows at the top."""
    texts = {f"ctgexp.{notice.tag}": notice.text for notice in notices}
    return dict.fromkeys(texts, "true") | (description_tag(texts.values()) if texts else {})


def description_tag(paragraphs: Iterable[str]) -> dict[str, str]:
    """MLflow renders it as Markdown, and it may quote users' ids, titles and paths."""
    text = html.escape("\n\n".join(paragraphs), quote=False)
    return {"mlflow.note.content": _MARKDOWN.sub(r"\\\g<0>", text)}


def run_tags(task: Task, notices: Iterable[Notice], **more: str) -> dict[str, str]:
    tags = more | {
        "dataset": task.cohort.name,
        "target": task.target.description,
        "protocol": task.protocol.description,
        "simulated": "false",
        "leaky": "false",
    }
    return {f"ctgexp.{key}": value for key, value in (tags | provenance(task)).items()} | notice_tags(notices)


def write_artifacts(folder: Path, run: RunInfo) -> dict[str, Any]:
    """Write everything but the model, and return the summary."""
    write_report(folder, run)
    return write_results(folder, run)


def write_results(folder: Path, run: RunInfo) -> dict[str, Any]:
    """The summary, the predictions and the config: all that a comparison needs."""
    result, task = run.result, run.result.task
    summary = {
        "format": FORMAT,
        "run_id": run.id,
        "name": run.name,
        "dataset": task.cohort.name,
        "target": task.target.description,
        "classes": list(task.outcomes.classes),
        "protocol": task.protocol.description,
        "simulated": task.cohort.simulated,
        "leaky": task.protocol.leaky,
        "n_records": len(task.included),
        "n_positive": sum(label > 0 for _, label in task.included),
        "excluded": task.excluded,
        "notices": {notice.tag: notice.text for notice in result.notices},
        "provenance": dict(run.provenance),
        "metrics": result.metrics,
    }
    write_json(folder / "summary.json", summary)
    write_csv(folder / "predictions.csv", result.predictions.sort_values(["repeat", "record"], kind="stable"))
    write_yaml(folder / "config.yaml", run.config)
    return summary
