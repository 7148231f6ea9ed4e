"""What is needed to repeat the run."""

import shlex

import yaml

from ctgexp.report.content import RunInfo, Section, Table

ORDER = 90


def section(run: RunInfo) -> Section:
    table = Table(["Run", run.id], list(run.provenance.items()), folded="Versions and fingerprints")
    text = "To repeat the run, give the folder that holds its config.yaml: ctgexp --config-path FOLDER"
    if run.kind == "validation":
        validates = run.config["validates"]
        command = ["ctgexp", "validate", validates["run_id"], *validates["overrides"]]
        text = f"To repeat the validation: {shlex.join(command)}"
    elif run.kind == "import":
        evaluates = run.config["evaluates"]
        command = ["ctgexp", "evaluate", evaluates["source"], *evaluates["overrides"]]
        text = f"To repeat the evaluation: {shlex.join(command)}"
    return Section("Configuration", text, [table], listing=yaml.safe_dump(dict(run.config), sort_keys=False))
