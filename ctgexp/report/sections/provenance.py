"""What is needed to repeat the run."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from ctgexp.report.content import RunInfo, Section, Table

ORDER = 90


def _nodes(node: Any) -> Iterator[Mapping[str, Any]]:
    if isinstance(node, Mapping) and "_target_" in node:
        yield node
    for child in node.values() if isinstance(node, Mapping) else node if isinstance(node, list) else ():
        yield from _nodes(child)


def _is_unnamed(node: Mapping[str, Any]) -> bool:
    return str(node["_target_"]).startswith("__main__.") or "<" in str(node["_target_"])


def section(run: RunInfo) -> Section:
    table = Table(["Run", run.id], list(run.provenance.items()), folded="Versions and fingerprints")
    text = "To repeat the run, give the folder that holds its config.yaml: ctgexp --config-path FOLDER"
    names = [str(node["_target_"]) for node in _nodes(run.config) if "_object_" in node or _is_unnamed(node)]
    if names:
        objects = ", ".join(dict.fromkeys(names))
        text = f"To repeat the run, run its script or notebook again: no command can rebuild {objects}."
    elif run.kind == "blend":
        text = f"To repeat the blend: {shlex.join(['ctgexp', 'blend', *run.config['blends']['runs']])}"
    elif run.kind in ("validation", "recalibration"):
        verb = "validate" if run.kind == "validation" else "recalibrate"
        source = run.config[f"{verb}s"]
        command = ["ctgexp", verb, source["run_id"], *source["overrides"]]
        text = f"To repeat the {run.kind}: {shlex.join(command)}"
    elif run.kind == "import":
        evaluates = run.config["evaluates"]
        command = ["ctgexp", "evaluate", evaluates["source"], *evaluates["overrides"]]
        text = f"To repeat the evaluation: {shlex.join(command)}"
    return Section("Configuration", text, [table], listing=yaml.safe_dump(dict(run.config), sort_keys=False))
