"""The files that a run leaves behind."""

from pathlib import Path

from ctgexp.report.content import RunInfo
from ctgexp.report.run_report import write_report
from ctgexp.system.storage import write_csv, write_json, write_yaml


def write_artifacts(folder: Path, run: RunInfo) -> None:
    """Write everything but the model. A run without a page gets only what a comparison needs."""
    if run.report:
        write_report(folder, run)
    write_json(folder / "summary.json", run.summary)
    write_csv(folder / "predictions.csv", run.finished.predictions)
    write_yaml(folder / "config.yaml", run.config)
