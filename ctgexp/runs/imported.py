"""Predictions that were made elsewhere, as a run of their own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ctgexp.config.build import build, checked
from ctgexp.config.compose import Config
from ctgexp.config.overrides import group_of, values_by_key
from ctgexp.config.setup import admitted, build_design, output_folder
from ctgexp.data.readers.record_tables.score_table import read_scores
from ctgexp.errors import SettingError
from ctgexp.evaluation.imported import evaluate_scores
from ctgexp.report.content import RunInfo
from ctgexp.runs.attempt import Attempt
from ctgexp.runs.lifecycle import open_run
from ctgexp.system import console
from ctgexp.system.interrupts import guarded
from ctgexp.tracking.tags import run_tags

_SETTINGS = ("dataset", "gate", "cohort", "target", "cv", "name", "output")


@guarded()
def import_predictions(
    source: Any, composed: Config, overrides: Sequence[str], *, allow_missing: bool, track: bool = True
) -> RunInfo:
    """Evaluate a file or a DataFrame of scores. `overrides` are those that gave the `composed` config."""
    if composed["resume"] is not None:
        raise SettingError("resume", composed["resume"], "nothing is trained here. Leave it out.")
    keys = values_by_key(overrides)
    if idle := sorted(key for key in keys if group_of(key) not in (*_SETTINGS, "experiment", "task")):
        console.note(f"These change nothing for predictions that are already made: {', '.join(idle)}.")
    file = Path(source) if isinstance(source, str | Path) else None
    config = {key: composed[key] for key in _SETTINGS}
    config["name"] = (
        checked(config["name"], str, "name") if "name" in keys else file.stem if file else "predictions"
    )
    config["evaluates"] = {"source": file.name if file else "FILE", "overrides": list(overrides)}
    output = output_folder(config["output"])
    if file and output and file.resolve() == output.resolve() / "predictions.csv":
        raise SettingError("output", config["output"], f"that would replace {file}. Choose another folder.")
    dataset, target, protocol = (build(config[key], key) for key in ("dataset", "target", "cv"))
    cohort = build_design(config, dataset).apply(admitted(config, dataset))
    table = read_scores(source, len(target.classes), {entry.id for entry in cohort.entries})
    attempt = Attempt(config, track=track)
    attempt.connect()
    result = evaluate_scores(table, cohort, target, protocol, allow_missing=allow_missing)
    tags = run_tags(result.testbed, result.notices, command="evaluate")
    with open_run(attempt, tags, result.notices, "import") as run:
        return run.conclude(result)
