"""The files that a run leaves behind."""

from pathlib import Path
from typing import Any

import pandas as pd

from ctgexp.analysis.finished import predictions_fingerprint
from ctgexp.report.content import RunInfo
from ctgexp.report.run_report import write_report
from ctgexp.system.storage import FORMAT, write_csv, write_json, write_yaml


def write_artifacts(folder: Path, run: RunInfo) -> dict[str, Any]:
    """Write everything but the model, and return the summary."""
    write_report(folder, run)
    return write_results(folder, run)


def write_results(folder: Path, run: RunInfo) -> dict[str, Any]:
    """The summary, the predictions and the config: all that a comparison needs."""
    summary = summarise(run)
    write_json(folder / "summary.json", summary)
    write_csv(folder / "predictions.csv", sorted_predictions(run))
    write_yaml(folder / "config.yaml", run.config)
    return summary


def sorted_predictions(run: RunInfo) -> pd.DataFrame:
    return run.result.predictions.sort_values(["repeat", "record"], kind="stable", ignore_index=True)


def summarise(run: RunInfo) -> dict[str, Any]:
    """The content of `summary.json`."""
    result, testbed = run.result, run.result.testbed
    return {
        "format": FORMAT,
        "run_id": run.id,
        "name": run.name,
        "dataset": testbed.cohort.name,
        "target": testbed.target.description,
        "classes": list(testbed.outcomes.classes),
        "protocol": testbed.protocol.description,
        "simulated": testbed.cohort.simulated,
        "leaky": testbed.protocol.leaky,
        "n_records": len(testbed.included),
        "n_positive": sum(label > 0 for _, label in testbed.included),
        "excluded": testbed.excluded,
        "notices": {notice.tag: notice.text for notice in result.notices},
        "provenance": dict(run.provenance),
        "predictions_fingerprint": predictions_fingerprint(result.predictions),
        "metrics": result.metrics,
    }
