"""What is run: `plan.yaml`, and every model in `conf/`."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from ctgexp.config.choices import group_choices
from ctgexp.config.compose import Config, compose_config

TASKS = ("ctu_ph715", "ctu_ph705", "ctu_first_stage")
OUTSIDE = Path(__file__).with_name("outside")


@dataclass(frozen=True)
class Job:
    choice: tuple[str, ...]
    budget: tuple[str, ...] = ()  # overrides that make it affordable
    members: tuple["Job", ...] = ()  # of a blend, whose `choice` only names it
    after: tuple[str, ...] = ()  # the arguments of a command that it needs first
    predictions: Path | None = None  # that were made elsewhere, and are only evaluated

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
    """The runs for one task, by the names of their rows."""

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
    boards: dict[str, Board]  # by task
    timelines: dict[str, Job]  # by their names in the figure
    published: list[dict[str, Any]]
    titles: dict[str, str] = field(default_factory=dict)  # what each row of the leaderboard is
    probed: dict[str, Job] = field(default_factory=dict)
    gans: dict[str, Job] = field(default_factory=dict)  # for the quality of their images

    @property
    def jobs(self) -> list[Job]:
        pairs = ((system.by_record, system.as_published) for system in self.systems)
        jobs = [job for board in self.boards.values() for job in board.jobs]
        return [*jobs, *(job for pair in pairs for job in pair if job), *self.gans.values()]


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
    boards = {task: _board(content, task, {} if full else content["budgets"]) for task in TASKS}
    first = boards[TASKS[0]]
    timelines = {row: first.models[row] for row in content["timelines"]}
    timelines |= {f"{row}, shuffled outcomes": first.controls[row] for row in content["timelines"]}
    titles = content["titles"] | content["outside"]
    probed = {row: boards["ctu_ph705"].models[row] for row in content["probed"]}
    gans = {row: Job((f"model={row}", "dataset=ctu_uhb")) for row in content["gans"]}
    return Plan(systems, boards, timelines, content["published"], titles, probed, gans)


def _board(content: dict[str, Any], task: str, budgets: dict[str, str]) -> Board:
    def job(row: str, more: str = "", after: str = "") -> Job:
        choice = f"{content['more_models'].get(row, f'model={row}')} {more} task={task}"
        return Job(tuple(choice.split()), tuple(budgets.get(row, "").split()), after=tuple(after.split()))

    rows = sorted({*group_choices()["model"], *content["more_models"]} - {*content["skipped"].get(task, ())})
    models = {row: job(row) for row in rows}
    models["blend"] = Job((f"name=blend-{task}",), members=tuple(models[row] for row in content["blend"]))
    for row in content["outside"]:
        if (file := OUTSIDE / row / f"{task}.csv").is_file():
            models[row] = Job((f"name={row}", f"task={task}"), predictions=file)
    variants = {
        f"`{each['of']}` {each['what']}": (each["of"], job(each["of"], each["with"], each.get("after", "")))
        for each in content["variants"]
        if task in each["tasks"]
    }
    shuffled = content["controls"] if task == TASKS[0] else []
    controls = {row: job(row, "target.shuffle=true cv.repeats=1") for row in shuffled}
    return Board(models, variants, controls, content["paired_with"])
