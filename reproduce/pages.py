"""The pages of results and of methods: templates, filled from the presets and the tracked runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2

from ctgexp.report.scorecard import BASELINE_TITLES, TITLES, with_interval
from ctgexp.system.storage import write_text
from reproduce.figures import leaderboard_plot, papers_plot, timeline_plot
from reproduce.measured import QUALITY, SENSITIVITIES, Measured, ranked
from reproduce.plan import Job, Plan, System, compared_by

_CONTROLS = {"signal_loss": "Signal loss alone", "length": "Length alone", "figo": "FIGO's classes"}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.globals |= {
    "titles": TITLES,
    "rules": BASELINE_TITLES,
    "quality_names": QUALITY,
    "sensitivity_names": SENSITIVITIES,
    "with_interval": with_interval,
    "compared_by": compared_by,
    "notices": {
        "not_pretrained": "Random initial weights.",
        "constant": "One class for all, in at least one fold.",
    },
}


def write_pages(docs: Path, plan: Plan, measured: Measured) -> None:
    boards = {target: ranked(board, measured) for target, board in plan.boards.items()}
    timelines = {
        name: timeline
        for name, job in plan.timelines.items()
        if (timeline := measured.get(job.text, {}).get("timeline"))
    }
    first = next(iter(timelines.values()), None)
    controls = {title: first["controls"][name] for name, title in _CONTROLS.items()} if first else {}
    unranked = [name for board in plan.boards.values() for name in board.models]

    def own(job: Job, key: str) -> Any:
        return measured.get(job.text, {}).get(key)

    values = {
        "plan": plan,
        "measured": measured,
        "boards": boards,
        "rows": list(dict.fromkeys([name for rows in boards.values() for name, _ in rows] + unranked)),
        "probes": {row: found for row, job in plan.probed.items() if (found := own(job, "probes"))},
        "raters": next(filter(None, (own(job, "raters") for job in plan.probed.values())), None),
        "timelines": timelines,
        "controls": controls,
        "defaults": list(_defaults(plan, measured)),
        "papers": _papers(plan),
    }
    for name in ("results.md", "methods.md"):
        write_text(docs / name, _TEMPLATES.get_template(f"{name}.jinja").render(values))
    figures = {"papers": papers_plot(plan, measured)}
    if any(boards.values()):
        figures["leaderboard"] = leaderboard_plot(plan, measured)
    if timelines:
        figures["timeline"] = timeline_plot(timelines, controls)
    (docs / "images").mkdir(exist_ok=True)
    for name, figure in figures.items():
        figure.savefig(docs / f"images/{name}.png", metadata={"Software": None})


def _defaults(plan: Plan, measured: Measured) -> Iterator[tuple[System, str, Job]]:
    """Each preset with its model's row of the leaderboard: for its own outcome, where there is a board."""
    for system in plan.systems:
        chosen = system.by_record.config["choices"]
        board = plan.boards.get(f"ctu_{chosen['target']}", next(iter(plan.boards.values())))
        default = board.models.get(chosen["model"])
        if default and default.text in measured and system.by_record.text in measured:
            yield system, chosen["model"], default


def _papers(plan: Plan) -> dict[str, Any]:
    """Citation -> preset -> what the preset says of its paper."""
    papers: dict[str, Any] = {}
    for config in (system.by_record.config for system in plan.systems):
        papers.setdefault(config["paper"]["citation"], {})[config["choices"]["experiment"]] = config["paper"]
    return papers
