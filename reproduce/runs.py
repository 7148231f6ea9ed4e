"""Matching jobs to the tracked runs that already did them."""

import json

from ctgexp.analysis.finished import FinishedRun
from ctgexp.config.compose import Config
from ctgexp.config.upgrade import read_config, settings
from ctgexp.tracking.finished import read_run
from ctgexp.tracking.store import Store
from reproduce.plan import Job

_NAMING_KEYS = ("name", "choices", "paper", "gate")  # every gate gives CTU-UHB the same folds


def _identity(config: Config) -> str:
    return json.dumps(settings({k: v for k, v in config.items() if k not in _NAMING_KEYS}), sort_keys=True)


def finished_runs(jobs: list[Job]) -> dict[Job, FinishedRun]:
    """The newest run with each job's settings, whatever it was named; for a blend, with its members."""
    configs = {}
    for run in Store().finished():
        with run.artifact("config.yaml") as path:
            if path.is_file():
                configs[run] = read_config(path)
    tracked = {_identity(config): run for run, config in configs.items() if "model" in config}
    found = {job: tracked.get(_identity(job.config)) for job in jobs if not job.members}
    imported = {(c["name"], c["cv"].get("task")): run for run, c in configs.items() if "evaluates" in c}
    found |= {job: imported.get((job.config["name"], job.config["task"])) for job in jobs if job.predictions}
    blends = {
        frozenset(config["blends"]["runs"]): run for run, config in configs.items() if "blends" in config
    }
    for job in jobs:
        if job.members and all(members := [found.get(member) for member in job.members]):
            found[job] = blends.get(frozenset(member.id for member in members))
    return {job: read_run(run) for job, run in found.items() if run}
