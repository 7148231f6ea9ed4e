"""What is run: `plan.yaml`, and every model in `conf/`."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from ctgexp.config.choices import group_choices
from ctgexp.config.compose import Config, compose_config

# The same folds for every model, whatever protocol it would bring itself. Nothing was tuned on this seed.
FOLDS = ("dataset=ctu_uhb", "cv=records", "cv.seed=11")
REPEATS = 3
TARGETS = ("ph715", "ph705")


@dataclass(frozen=True)
class Job:
    choice: tuple[str, ...]
    budget: tuple[str, ...] = ()  # overrides that make it affordable
    members: tuple["Job", ...] = ()  # of a blend, whose `choice` only names it
    after: tuple[str, ...] = ()  # the arguments of a command that it needs first

    @property
    def overrides(self) -> tuple[str, ...]:
        return *self.choice, *self.budget

    @property
    def text(self) -> str:
        return " ".join(self.overrides)

    @cached_property
    def config(self) -> Config:
        return compose_config(self.overrides)


@dataclass(frozen=True)
class System:
    name: str
    by_record: Job
    as_published: Job | None  # None where the paper's protocol is the same


@dataclass(frozen=True)
class Board:
    """The runs for one target, by the names of their rows."""

    models: dict[str, Job]
    variants: dict[str, tuple[str, Job]]  # each with the row that it changes
    controls: dict[str, Job]  # with shuffled outcomes
    reference: str  # the row that the others are paired with

    @property
    def jobs(self) -> list[Job]:
        return [*self.models.values(), *(job for _, job in self.variants.values()), *self.controls.values()]


@dataclass(frozen=True)
class Plan:
    systems: list[System]
    boards: dict[str, Board]  # by target
    timelines: dict[str, Job]  # by their names in the figure
    published: list[dict[str, Any]]

    @property
    def jobs(self) -> list[Job]:
        pairs = ((system.by_record, system.as_published) for system in self.systems)
        jobs = [job for board in self.boards.values() for job in board.jobs]
        return [*jobs, *(job for pair in pairs for job in pair if job)]


def compared_by(system: System) -> tuple[str, float | None]:
    """The paper's headline metric, and its figure. The AUC where it reports neither that nor accuracy."""
    reported = system.by_record.config["paper"]["reported"]
    name = next((name for name in reported if name in ("accuracy", "auc")), "auc")
    return name, reported.get(name)


def read_plan(*, full: bool = False) -> Plan:
    content = yaml.safe_load(Path(__file__).with_name("plan.yaml").read_text(encoding="utf-8"))
    systems = []
    for row in content["systems"]:
        choice, budget = tuple(row["run"].split()), () if full else tuple(row.get("budget", "").split())
        own = Job((*choice, *row["protocol"].split()), budget) if "protocol" in row else None
        systems.append(System(row["run"].removeprefix("experiment="), Job(choice, budget), own))
    boards = {target: _board(content, target, {} if full else content["budgets"]) for target in TARGETS}
    first = boards[TARGETS[0]]
    timelines = {row: first.models[row] for row in content["timelines"]}
    timelines |= {f"{row}, shuffled outcomes": first.controls[row] for row in content["timelines"]}
    return Plan(systems, boards, timelines, content["published"])


def _board(content: dict[str, Any], target: str, budgets: dict[str, str]) -> Board:
    def job(row: str, more: str = "", repeats: int = REPEATS, after: str = "") -> Job:
        choice = *f"model={row} {more} target={target}".split(), *FOLDS, f"cv.repeats={repeats}"
        budget = budgets.get(f"{row} for {target}", budgets.get(row, ""))
        return Job(choice, tuple(budget.split()), after=tuple(after.split()))

    models = {row: job(row) for row in sorted([*group_choices()["model"], *content["more_models"]])}
    members = tuple(models[row] for row in content["blend"])
    models[f"blend of {' and '.join(content['blend'])}"] = Job((f"name=blend-{target}",), members=members)
    variants = {
        f"`{each['of']}` {each['what']}": (
            each["of"],
            job(each["of"], each["with"], after=each.get("after", "")),
        )
        for each in content["variants"]
        if target in each.get("targets", TARGETS)
    }
    shuffled = content["controls"] if target == TARGETS[0] else []
    controls = {row: job(row, "target.shuffle=true", repeats=1) for row in shuffled}
    return Board(models, variants, controls, content["references"][target])
